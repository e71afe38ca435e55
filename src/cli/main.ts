#!/usr/bin/env -S deno run --allow-all
/** The `playline` command. */
import process from "node:process";
import { MediaError } from "../values/errors.ts";
import { didYouMean } from "../values/suggest.ts";
import { printable } from "../values/text.ts";

/** A command takes its arguments and gives the exit code. Each is loaded only when it is run. */
type Command = (args: string[]) => Promise<number>;

const COMMANDS: Readonly<Record<string, { summary: string; load(): Promise<{ run: Command }> }>> = {
  play: { summary: "Play files", load: () => import("./play.ts") },
};

function usage(): string {
  const lines = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`);
  return ["Usage: playline COMMAND [ARGUMENT…]", "", ...lines].join("\n");
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === undefined || name === "--help" || name === "-h") {
    (name ? console.log : console.error)(usage());
    return name ? 0 : 2;
  }
  if (!Object.hasOwn(COMMANDS, name)) {
    console.error(`playline: no command "${printable(name)}"${didYouMean(name, Object.keys(COMMANDS))}`);
    return 2;
  }
  try {
    return await (await COMMANDS[name].load()).run(args);
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    console.error(`playline: ${error.message}`);
    return 1;
  }
}

process.exitCode = await main(process.argv.slice(2));
