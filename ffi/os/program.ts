/**
 * Other programs, the terminal, and what the kernel tells in /proc and /sys. Both runtimes offer these as Node's
 * modules, which are loaded only when one of these functions is called.
 */
import { builtin } from "../runtime/builtins.ts";
import { runtime } from "../runtime/runtime.ts";
import type { Task } from "../runtime/steps.ts";
import { OS_RELEASE, OWN_COMMAND_LINE, OWN_MEMORY_MAP, TERMINAL } from "./linux.ts";

/** An exit code, or why there is none. */
export type Ending = number | "signal" | "not-started";

interface Child {
  on(event: "error" | "exit", listener: (code: number | null) => void): void;
}

interface Timer {
  unref(): void;
}

// The parts that are used, declared here so that the library checks without Node's types.
interface Builtins {
  "node:child_process": {
    spawn(program: string, args: string[], options: object): Child;
    spawnSync(program: string, args: string[], options: object): { status?: number | null; signal?: string | null };
  };
  "node:fs": {
    accessSync(path: string, mode: number): void;
    openSync(path: string, flags: "r"): number;
    closeSync(descriptor: number): void;
    readFileSync(path: string, encoding: "utf8"): string;
    readSync(descriptor: number, into: Uint8Array): number;
    read(
      descriptor: number,
      into: Uint8Array,
      at: number,
      most: number,
      from: null,
      done: (error: unknown, count: number) => void,
    ): void;
  };
  "node:tty": { isatty(descriptor: number): boolean };
  "node:timers": { setInterval(run: () => void, milliseconds: number): Timer; clearInterval(timer: Timer): void };
}

declare const process: {
  argv: string[];
  env: object;
  execPath: string;
};

const X_OK = 1;
const FILE_TYPE = 0o170000, REGULAR_FILE = 0o100000;

const load = <Name extends keyof Builtins>(name: Name): Builtins[Name] => builtin(name);
const fs = (): Builtins["node:fs"] => load("node:fs");

/** The name of the script that this process runs, without its folder and extension. */
export function applicationName(): string {
  const script = process.argv[1] ?? "";
  return /\/cli\/main\.[jt]s$/.test(script) ? "playline" : script.replace(/^.*\/|\.[cm]?[jt]sx?$/g, "") || "playline";
}

/** The command that started this process, with the runtime's own flags. */
export function ownCommand(): string[] {
  return [process.execPath, ...fs().readFileSync(OWN_COMMAND_LINE, "utf8").split("\0").slice(1, -1)];
}

/** Throws a MediaError that names Deno's flags, unless this process may run programs. A build takes the same. */
export function demandPrograms(): void {
  runtime().demandPermission("load");
  runtime().demandPermission("build");
}

/** Whether this process may install packages by itself. */
export function isRoot(): boolean {
  return runtime().user().uid === 0;
}

function isExecutable(path: string): boolean {
  try {
    fs().accessSync(path, X_OK);
    return (runtime().files.status(path)!.mode & FILE_TYPE) === REGULAR_FILE;
  } catch {
    return false;
  }
}

/** The path of a program that may be run. A name with no slash is looked for in PATH. */
export function findProgram(name: string): string | undefined {
  const folders = (runtime().env("PATH") ?? "").split(":").filter(Boolean);
  return (name.includes("/") ? [name] : folders.map((folder) => `${folder}/${name}`)).find(isExecutable);
}

function withFile<Result>(path: string, use: (descriptor: number) => Result): Result {
  const descriptor = fs().openSync(path, "r");
  try {
    return use(descriptor);
  } finally {
    fs().closeSync(descriptor);
  }
}

/** The C library would hand a file that the kernel cannot run to a shell. */
function needsShell(path: string): boolean {
  const head = new Uint8Array(4);
  try {
    withFile(path, (descriptor) => fs().readSync(descriptor, head));
  } catch {
    return false; // What cannot be read is no script.
  }
  return !["#!", "\x7fELF"].some((magic) => String.fromCharCode(...head).startsWith(magic));
}

/** Runs a program to its end, with no shell. It shares the terminal, and unless `ownsOutput` prints to stderr alone. */
export function program([path, ...args]: readonly string[], ownsOutput = false): Task<Ending> {
  const children = load("node:child_process");
  const stdio = ownsOutput ? "inherit" : [hasTerminal() ? "inherit" : "ignore", 2, "inherit"];
  const options = { stdio, env: process.env };
  return {
    block() {
      try {
        if (needsShell(path)) return "not-started";
        const { status, signal } = children.spawnSync(path, args, options);
        return signal ? "signal" : status ?? "not-started";
      } catch {
        return "not-started";
      }
    },
    start: () =>
      new Promise<Ending>((resolve) => {
        if (needsShell(path)) return resolve("not-started");
        const child = children.spawn(path, args, options);
        child.on("error", () => resolve("not-started"));
        child.on("exit", (code) => resolve(code ?? "signal"));
      }).catch(() => "not-started"),
  };
}

/** Whether someone can see a question and answer it. */
export function hasTerminal(): boolean {
  const { isatty } = load("node:tty");
  return isatty(0) && isatty(2);
}

/** The next line that is typed, or "" if there will be none. Standard input may not block, so it opens its own. */
export function typedLine(): Task<string> {
  const bytes = new Uint8Array(256);
  const text = (count: number): string => new TextDecoder().decode(bytes.subarray(0, count));
  return {
    block() {
      try {
        return text(withFile(TERMINAL, (descriptor) => fs().readSync(descriptor, bytes)));
      } catch {
        return "";
      }
    },
    start: () =>
      new Promise<string>((resolve) => {
        const descriptor = fs().openSync(TERMINAL, "r");
        fs().read(descriptor, bytes, 0, bytes.length, null, (error, count) => {
          fs().closeSync(descriptor);
          resolve(error ? "" : text(count));
        });
      }).catch(() => ""),
  };
}

/** The text of a file whose size is not known beforehand, or undefined if it cannot be read. */
export function readSystemFile(path: string): string | undefined {
  try {
    return fs().readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

/** Whether the libavcodec that is loaded is no longer the one that is installed. */
export function codecsWereReplaced(): boolean {
  return /\/libavcodec\.so.* \(deleted\)$/m.test(readSystemFile(OWN_MEMORY_MAP) ?? "");
}

/** The family of this distribution, if it is one whose packages are known. */
export function distributionFamily(): "debian" | "fedora" | "arch" | undefined {
  const [, family] = /^ID(?:_LIKE)?=.*\b(debian|fedora|arch)\b/m.exec(readSystemFile(OS_RELEASE) ?? "") ?? [];
  return family as "debian" | "fedora" | "arch" | undefined;
}

/** The names in a folder. One that is absent has none; any other failure throws. */
export function listSystemFolder(path: string): string[] {
  try {
    return runtime().files.list(path);
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return [];
    throw error;
  }
}

/** Calls `run` again and again until it is disposed. It does not keep the process alive. */
export function repeat(milliseconds: number, run: () => void): Disposable {
  const { setInterval, clearInterval } = load("node:timers");
  const timer = setInterval(run, milliseconds);
  timer.unref();
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
