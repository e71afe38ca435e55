import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** The runtime that this process runs on. */
export const runtime: "deno" | "bun" = process.versions.bun ? "bun" : "deno";

/** Whether this is that runtime, in a release before `version`. */
export function isBefore(name: typeof runtime, version: string): boolean {
  return runtime === name && process.versions[name]!.localeCompare(version, "en", { numeric: true }) < 0;
}

/** Changes to an environment. `undefined` removes a variable. */
export type Environment = Record<string, string | undefined>;

/** The name of each thread of this process, as the kernel keeps it: cut to 15 bytes. */
export function threadNames(): string[] {
  return readEach("/proc/self/task", (path) => readFileSync(`${path}/comm`, "utf8").trimEnd());
}

/** What each descriptor of this process is open on: a path, "socket:[123]", "pipe:[45]"… */
export function openDescriptors(): string[] {
  return readEach("/proc/self/fd", (path) => readlinkSync(path));
}

function readEach(folder: string, read: (path: string) => string): string[] {
  return readdirSync(folder).flatMap((entry) => {
    try {
      return [read(`${folder}/${entry}`)];
    } catch {
      return []; // It went away after it was listed.
    }
  }).sort();
}

/** Changes this process's environment, for JavaScript, children and C alike. Returns the changes that undo it. */
export function setEnvironment(changes: Environment): Environment {
  const previous: Environment = {};
  for (const [name, value] of Object.entries(changes)) {
    previous[name] = process.env[name];
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
  if (runtime === "bun") setInLibc(changes);
  return previous;
}

/** Bun's `process.env` is a copy that `getenv` never sees. */
function setInLibc(changes: Environment): void {
  const libc = createRequire(import.meta.url)("bun:ffi").dlopen("libc.so.6", {
    setenv: { args: ["ptr", "ptr", "i32"], returns: "i32" },
    unsetenv: { args: ["ptr"], returns: "i32" },
  });
  const cString = (text: string) => new TextEncoder().encode(`${text}\0`);
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) libc.symbols.unsetenv(cString(name));
    else libc.symbols.setenv(cString(name), cString(value), 1);
  }
  libc.close();
}

/** Collects garbage now. */
export function collectGarbage(): void {
  if (runtime === "bun") return (globalThis as unknown as { Bun: { gc(now: boolean): void } }).Bun.gc(true);
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
}
