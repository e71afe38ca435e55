#!/bin/sh
// 2>/dev/null; command -v bun >/dev/null && exec bun "$0" "$@"; exec deno run --allow-all "$(readlink -f "$0")" "$@"
// To JavaScript the line above is a comment. To a shell, it starts this file in whichever runtime there is.

/** The `playline` command. */
import process from "node:process";
import { takeSharedOptions } from "../launch/shared_options.ts";
import { MediaError } from "../values/errors.ts";
import { didYouMean } from "../values/suggest.ts";
import { type Command, SHARED_HELP, UsageError } from "./command.ts";
import { columns, type Output, stderr, stdout } from "./output.ts";

/** Each is loaded only when it is run. */
const COMMANDS: Readonly<Record<string, { summary: string; load(): Promise<{ run: Command }> }>> = {
  play: { summary: "Play files", load: () => import("./play.ts") },
  probe: { summary: "Describe files: their streams, tags and chapters", load: () => import("./probe.ts") },
  snapshot: { summary: "Save frames of a video as pictures, or a contact sheet", load: () => import("./snapshot.ts") },
  convert: { summary: "Write files in another format, cut or joined", load: () => import("./convert.ts") },
  record: { summary: "Record the microphone, the screen, a camera or a stream", load: () => import("./record.ts") },
  launch: { summary: "Run a pipeline that is written as for gst-launch", load: () => import("./launch.ts") },
  inspect: { summary: "List the elements, or describe one", load: () => import("./inspect.ts") },
  devices: { summary: "List audio outputs, audio inputs and cameras", load: () => import("./devices.ts") },
  install: { summary: "Install what an optional module needs", load: () => import("./install.ts") },
  doctor: { summary: "Say what is installed, and how to get what is missing", load: () => import("./doctor.ts") },
};

function showHelp(output: Output): void {
  output.line("Usage: playline COMMAND [ARGUMENT]…", "");
  output.heading("Commands:");
  output.line(...columns(Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary])), "");
  output.heading("Options:");
  const own = [["-h, --help", "Show this help, or a command's"], ["    --version", "Show the version"]] as const;
  output.line(...columns([...own, ...SHARED_HELP]));
}

async function dispatch([name, ...args]: string[]): Promise<number> {
  if (name === undefined || name === "--help" || name === "-h") {
    showHelp(name ? stdout : stderr);
    return name ? 0 : 2;
  }
  if (name === "--version" || args[0] === "--version") {
    const { default: manifest } = await import("../../package.json", { with: { type: "json" } });
    stdout.line(`playline ${manifest.version}`);
    return 0;
  }
  if (Object.hasOwn(COMMANDS, name)) return await (await COMMANDS[name].load()).run(args);
  throw new UsageError(`no command "${name}"${didYouMean(name, Object.keys(COMMANDS))}`);
}

async function main(args: string[]): Promise<number> {
  try {
    return await dispatch(takeSharedOptions(args));
  } catch (error) {
    if (!(error instanceof MediaError || error instanceof UsageError)) throw error;
    stderr.line(`playline: ${error.message}`);
    if (error instanceof MediaError) return 1;
    stderr.line(`See playline ${Object.hasOwn(COMMANDS, args[0]) ? `${args[0]} ` : ""}--help`);
    return 2;
  }
}

process.exitCode = await main(process.argv.slice(2));
