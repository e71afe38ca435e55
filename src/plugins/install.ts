/** GStreamer's protocol for installers: what a helper is told, and what its ending means. */
import {
  awaitAll,
  blockOn,
  codecsWereReplaced,
  demandPrograms,
  findProgram,
  forgetMissingModules,
  perform,
  program,
  type Steps,
} from "../../ffi/mod.ts";
import { MediaError } from "../values/errors.ts";
import { AGREED, EXIT_RESULTS, namedHelper, ownHelper, say } from "./own_helper.ts";

/** What a helper may be told of the application. */
export interface InstallContext {
  /** The X11 window that its dialogs belong to. */
  xid?: number;
  /** The application's desktop file, such as "org.example.Player.desktop". */
  desktopId?: string;
  /** For the desktop's startup notification. */
  startupNotificationId?: string;
  /** False if the user has agreed already. Playline's own helper then installs without asking. */
  confirmSearch?: boolean;
}

/** How an installation ended. The first five are a helper's exit codes 0 to 4. */
export type InstallResult =
  | "success"
  | "not-found"
  | "install-error"
  | "partial-success"
  | "user-abort"
  | "installer-exit-unclean"
  | "invalid"
  | "internal-failure"
  | "helper-missing"
  | "install-in-progress";

let inProgress = false;

/** Has what `details` name installed, by the helper that GST_INSTALL_PLUGINS_HELPER names or else Playline's own. */
export function installPlugins(details: readonly string[], context: InstallContext = {}): Promise<InstallResult> {
  return awaitAll(install(details, context));
}

/** As {@link installPlugins}, but it blocks JavaScript until the helper has ended. */
export function installPluginsSync(details: readonly string[], context: InstallContext = {}): InstallResult {
  return blockOn(install(details, context));
}

/** Whether there is a helper that can be run. Playline's own needs apt-get. */
export function installPluginsSupported(): boolean {
  return findProgram(namedHelper() ?? "apt-get") !== undefined;
}

/** Whether a helper that this process started is still at work. */
export function installationInProgress(): boolean {
  return inProgress;
}

/**
 * Makes the modules whose libraries have been installed available to this process. New codecs need a new start, which
 * it says on standard error.
 */
export function updateRegistry(): Promise<void> {
  forgetMissingModules();
  if (needsRestart()) say("libavcodec has been replaced: its codecs take effect at the next start");
  return Promise.resolve();
}

/** Whether the libavcodec that is loaded is no longer the one that is installed. */
export function needsRestart(): boolean {
  return codecsWereReplaced();
}

function* install(details: readonly string[], context: InstallContext): Steps<InstallResult> {
  const args = helperArguments(details, context);
  if (inProgress) return "install-in-progress";
  demandPrograms();
  inProgress = true;
  try {
    const helper = namedHelper();
    return yield* helper === undefined ? ownHelper(args) : runHelper(helper, args);
  } finally {
    inProgress = false;
  }
}

function* runHelper(name: string, args: string[]): Steps<InstallResult> {
  const path = findProgram(name);
  if (!path) return "helper-missing";
  const ending = yield* perform(program([path, ...args]));
  if (ending === "signal") return "installer-exit-unclean";
  return ending === "not-started" ? "internal-failure" : EXIT_RESULTS[ending] ?? "invalid";
}

function helperArguments(details: readonly string[], context: InstallContext): string[] {
  // One that began with a dash would be an option, and could agree in the user's name.
  const isDetail = (detail: unknown): boolean => typeof detail === "string" && !/^-|\0/.test(detail);
  if (!Array.isArray(details) || !details.every(isDetail)) {
    throw new MediaError("invalid-argument", "The details to install must be a list of what installerDetail gives");
  }
  const { confirmSearch, desktopId, startupNotificationId, xid } = context ?? {};
  if (confirmSearch !== undefined && typeof confirmSearch !== "boolean") {
    throw new MediaError("invalid-argument", `"confirmSearch" must be true or false`);
  }
  return [
    ...confirmSearch === undefined ? [] : [confirmSearch ? "--interaction=show-confirm-search" : AGREED],
    ...desktopId ? [`--desktop-id=${desktopId}`] : [],
    ...startupNotificationId ? [`--startup-notification-id=${startupNotificationId}`] : [],
    ...xid ? [`--transient-for=${xid}`] : [],
    ...new Set(details),
  ];
}
