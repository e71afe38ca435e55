import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

let parent: string | undefined;

/** A new, empty, private folder that is removed when the process exits. */
export function tempFolder(): string {
  if (parent === undefined) {
    const made = parent = mkdtempSync(join(tmpdir(), "playline-"));
    const remove = () => rmSync(made, { recursive: true, force: true });
    process.on("exit", remove);
    addEventListener("unload", remove); // `deno test` emits no "exit".
  }
  return mkdtempSync(`${parent}/`);
}

/** The path of a file called `name` that does not exist yet, in a folder of its own. */
export function tempPath(name: string): string {
  return join(tempFolder(), name);
}
