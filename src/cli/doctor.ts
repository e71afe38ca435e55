/** `playline doctor`: what Playline finds on this machine, and how to get what it lacks. */
import { type Command, command, UsageError } from "./command.ts";
import { examine } from "./doctor_checks.ts";
import { stdout } from "./output.ts";

const NAME_WIDTH = 14;

export const run: Command = command({
  name: "doctor",
  operands: "",
  about: `Says what Playline finds on this machine, and for each thing that is missing, the command that fixes it.
It builds all the native code that is not built yet, so that no script has to wait for that.
The exit code is 1 if no media can be read at all.`,
  options: {},
}, async (_options, operands) => {
  if (operands.length > 0) throw new UsageError(`doctor takes no arguments, and was given "${operands[0]}"`);
  let works = true;
  for await (const { name, detail, fix, isVital } of examine()) {
    stdout.line(`${fix ? "missing" : "ok     "}  ${name.padEnd(NAME_WIDTH)}  ${detail}`);
    if (!fix) continue;
    stdout.line(`${" ".repeat(NAME_WIDTH + 11)}Fix: ${fix}`);
    works &&= !isVital;
  }
  return works ? 0 : 1;
});
