/** How a command offers to install the plugins that it finds missing, and then goes on. */
import { hasTerminal, ownCommand, program } from "../../ffi/mod.ts";
import type { Bus } from "../core/kit.ts";
import { installPlugins, installPluginsSupported, needsRestart, updateRegistry } from "../plugins/install.ts";
import { installerDetail, isMissingPluginMessage } from "../plugins/messages.ts";
import { namedHelper, requestsIn } from "../plugins/own_helper.ts";
import { stderr } from "./output.ts";

/** Looks out for missing plugins on `bus`. `interrupt` must end the attempt, which frees the terminal for a question. */
export type WatchForPlugins = (bus: Bus, interrupt: () => void) => void;

/**
 * Runs `attempt`, and again after each offer, whatever the answer: what was declined may not be needed to play. Nothing
 * is offered twice. Gives the exit code of the last attempt, or of the new process if the codecs needed one.
 */
export async function offeringPlugins(attempt: (watch: WatchForPlugins) => Promise<number>): Promise<number> {
  const offered = new Set<string>();
  while (true) {
    const details: string[] = [];
    const code = await attempt((bus, interrupt) => {
      bus.on("element", (message) => {
        const detail = isMissingPluginMessage(message) && installerDetail(message);
        if (!detail || offered.has(detail) || !canOffer(detail)) return;
        offered.add(detail);
        if (details.push(detail) === 1) interrupt();
      });
    });
    if (details.length === 0) return code;

    const result = await installPlugins(details);
    if (result !== "success" && result !== "partial-success") stderr.line(`playline: not installed (${result})`);
    else if (needsRestart()) return await restart();
    else await updateRegistry();
  }
}

function canOffer(detail: string): boolean {
  if (!installPluginsSupported()) return false;
  return namedHelper() !== undefined || hasTerminal() && requestsIn([detail])[0].packages.length > 0;
}

async function restart(): Promise<number> {
  stderr.line("playline: starting again, with the new libavcodec");
  const ending = await program(ownCommand(), true).start();
  return typeof ending === "number" ? ending : 1;
}
