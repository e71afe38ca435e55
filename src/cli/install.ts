/** `playline install`: Playline's own helper as a command, for people and for GST_INSTALL_PLUGINS_HELPER. */
import { awaitAll, OPTIONAL_MODULES } from "../../ffi/mod.ts";
import "../catalog/builtins.ts";
import { AGREED, EXIT_RESULTS, ownHelper } from "../plugins/own_helper.ts";
import { providedIds } from "../plugins/provisions.ts";
import { type Command, command, UsageError } from "./command.ts";

const install = command({
  name: "install",
  operands: "MODULE|DETAIL…",
  about: `Installs the Debian packages that a module or an installer detail needs. It shows the command, and asks.
The modules are ${Object.keys(OPTIONAL_MODULES).join(", ")}.
Exit codes: 0 installed, 1 no package known, 2 failed, 3 installed in part, 4 declined.`,
  options: { yes: { short: "y", summary: "Install without asking" } },
}, async ({ yes }, operands) => {
  if (operands.length === 0) throw new UsageError("there is nothing to install");
  const details = operands.map((operand) => operand.includes("|") ? operand : detailOf(operand));
  return EXIT_RESULTS.indexOf(await awaitAll(ownHelper(yes ? [AGREED, ...details] : details)));
});

function detailOf(module: string): string {
  return `gstreamer|1.0|playline|The module ${module}|${providedIds(module)[0]}`;
}

/** A helper must pass over the options that it does not know. */
export const run: Command = (args) =>
  install(
    args.map((word) => word === AGREED ? "--yes" : word).filter((word) => /^(?!-)|^(-[hy]|--help|--yes)$/.test(word)),
  );
