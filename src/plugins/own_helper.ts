/** Playline's own installer. It runs in the caller's process, so it needs no file of its own to be found or fetched. */
import {
  env,
  findProgram,
  hasTerminal,
  installHint,
  isRoot,
  MODULES,
  perform,
  program,
  type Steps,
  type Task,
  typedLine,
  writeError,
} from "../../ffi/mod.ts";
import { printable } from "../values/text.ts";
import { EXTRA_CODECS, moduleFor, packagesFor } from "./provisions.ts";

/** What a helper's exit codes mean, from 0 on. */
export const EXIT_RESULTS = ["success", "not-found", "install-error", "partial-success", "user-abort"] as const;
export type ExitResult = typeof EXIT_RESULTS[number];

/** The option by which a caller says that its user has agreed already. */
export const AGREED = "--interaction=hide-confirm-search";

interface Request {
  readonly description: string;
  readonly id: string;
  readonly packages: readonly string[];
}

/** What an installer detail asks for. An option, or another system's identifier, asks for nothing. */
export function requestsIn(args: readonly string[]): Request[] {
  return args.flatMap((argument) => {
    const [system, version, , description, id] = argument.split("|");
    if (system !== "gstreamer" || version !== "1.0" || !id) return [];
    return { description: description || id, id, packages: packagesFor(id) };
  });
}

export function say(text: string): void {
  writeError(`playline: ${printable(text)}\n`);
}

/** Takes the arguments that any helper takes. */
export function* ownHelper(args: readonly string[]): Steps<ExitResult> {
  const requests = requestsIn(args);
  const known = requests.filter(({ packages }) => packages.length > 0);
  for (const { description, packages } of requests) {
    say(`${description}: ${packages.length > 0 ? `needs ${packages.join(", ")}` : "no known package provides it"}`);
  }
  if (known.length === 0) return "not-found";

  const apt = aptCommand(known);
  if (!apt) return "install-error";
  const packages = [...new Set(known.flatMap(({ packages }) => packages))];
  const install = [...apt, "install", "-y", "--no-install-recommends", ...packages];
  say(`the command is: ${shown(install)}`);
  if (!args.includes(AGREED) && !(yield* agrees())) return "user-abort";
  if (!(yield* succeeds(program(install))) && !(yield* retry([...apt, "update"], install))) return "install-error";

  if (packages.includes(EXTRA_CODECS)) say(`${EXTRA_CODECS} takes effect at the next start`);
  return known.length < requests.length ? "partial-success" : "success";
}

/** Says why, if there is none. */
function aptCommand(requests: readonly Request[]): string[] | undefined {
  const [apt, sudo] = ["apt-get", "sudo"].map(findProgram);
  if (apt && isRoot()) return [apt];
  // With no terminal, sudo must fail rather than wait for a password.
  if (apt && sudo) return [sudo, ...hasTerminal() ? [] : ["-n"], apt];
  say(`nothing was installed: ${apt ? "that takes root, and there is no sudo" : "this system has no apt-get"}`);
  for (const module of new Set(requests.flatMap(({ id }) => moduleFor(id) ?? []))) {
    say(installHint(MODULES[module].packages));
  }
}

function shown(command: readonly string[]): string {
  return command.map((word) => word.replace(/^.*\//, "")).join(" ");
}

function* agrees(): Steps<boolean> {
  if (!hasTerminal()) {
    say("nothing was installed: there is no terminal to ask on");
    return false;
  }
  writeError("Run it? [y/N] ");
  return /^y(es)?$/i.test((yield* perform(typedLine())).trim());
}

function* succeeds(task: Task<unknown>): Steps<boolean> {
  return (yield* perform(task)) === 0;
}

/** A new container has no lists of packages, and an old system's name files that the mirrors have dropped. */
function* retry(update: string[], install: string[]): Steps<boolean> {
  say(`that failed; trying again after: ${shown(update)}`);
  return (yield* succeeds(program(update))) && (yield* succeeds(program(install)));
}

/** The program that the environment names now, to be run in place of Playline's own helper. */
export function namedHelper(): string | undefined {
  return env("GST_INSTALL_PLUGINS_HELPER") || undefined;
}
