import type { Task } from "./steps.ts";
import type { CType, Shim, SymbolTable } from "./symbols.ts";

/** A C function as the runtime gives it: text goes in as bytes and comes out as a pointer. */
export type RawFunction = (...values: unknown[]) => unknown;

/** The native core, once it is loaded. */
export interface Core {
  readonly functions: Shim;
  readonly path: string;
}

/** Views an item's memory, uncopied. The runtime gives up the retained handle when nothing refers to that memory. */
export type Viewer = (item: number, address: bigint, length: number) => ArrayBuffer;

/** What the cache needs to know of a file or a folder. */
export interface FileStatus {
  size: number;
  /** In milliseconds. */
  modified: number;
  mode: number;
  uid: number;
  gid: number;
}

/** How a program ended. */
export interface Outcome {
  success: boolean;
  stdout: string;
  stderr: string;
}

/** A program whose outputs are piped. */
export interface RunningProgram {
  readonly stdout: ReadableStream<Uint8Array>;
  readonly stderr: ReadableStream<Uint8Array>;
}

/** Synchronous file access. What is made is for its owner alone. */
export interface Files {
  /** Follows links. Undefined if there is nothing there. */
  status(path: string): FileStatus | undefined;
  realPath(path: string): string;
  read(path: string): Uint8Array;
  list(folder: string): string[];
  write(path: string, content: string | Uint8Array): void;
  /** Makes its parents too, and accepts one that exists. */
  makeFolder(path: string): void;
  rename(from: string, to: string): void;
  setMode(path: string, mode: number): void;
  /** Removes a file, or a folder with all that it holds. */
  remove(path: string): void;
}

/** All that differs between Deno and Bun. */
export interface Backend {
  readonly name: "Deno" | "Bun";
  /** The oldest release that the tests are run on, as major and minor number. */
  readonly leastVersion: readonly [number, number];
  readonly files: Files;
  version(): string;
  architecture(): string;
  /** Whether this thread can be terminated with no warning. */
  inWorker(): boolean;
  /** Whether this is a program made by `deno compile` or `bun build --compile`. */
  isCompiled(): boolean;
  cwd(): string;
  /** Undefined if it is unset, or may not be read. */
  env(name: string): string | undefined;
  /** Whom this process runs as. */
  user(): { uid: number; gid: number };
  writeError(text: string): void;
  /** Keeps the event loop from ending, without waking it, until the returned function is called. */
  holdProcess(): () => void;
  /** Throws a MediaError that names the flags, unless the process may do this. Never prompts. */
  demandPermission(purpose: "load" | "unpack" | "build"): void;
  /** Runs /bin/sh to its end. Once started, it does not keep the process alive. */
  shell(args: string[], folder: string): Task<Outcome>;

  /** Loads a shared object for good. */
  open(path: string, table: SymbolTable): Record<string, RawFunction>;
  readText(pointer: unknown): string | null;
  makeViewer(core: Core): Viewer;
  /** Empties a view. Its memory goes once no read or write of it is under way. May throw until then. */
  detach(view: ArrayBuffer): void;
  /** Has the core call `ring` on this thread when it has events. That does not keep the process alive. */
  connect(core: Core, ring: () => void): boolean;
  /** Calls `listener` when the runtime may be about to free its callbacks; `certain` if there is no way back. */
  beforeTeardown(listener: (certain: boolean) => void): void;
}

/** What a program wrote, as text. */
export function toOutcome(ended: { success: boolean; stdout: Uint8Array; stderr: Uint8Array }): Outcome {
  const decoder = new TextDecoder();
  return { success: ended.success, stdout: decoder.decode(ended.stdout), stderr: decoder.decode(ended.stderr) };
}

/** Reads both outputs of a program to their ends. */
export async function awaitOutcome(child: RunningProgram, success: boolean | Promise<boolean>): Promise<Outcome> {
  const [stdout, stderr] = await Promise.all([child.stdout, child.stderr].map((output) => new Response(output).text()));
  return { success: await success, stdout, stderr };
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** Holds the process with a timer that is weeks away. */
export function holdByTimer(): () => void {
  const timer = setInterval(() => {}, LONGEST_TIMER);
  return () => clearInterval(timer);
}

/** Restates a table in a runtime's own terms. */
export function translate<Type, Definition>(
  table: SymbolTable,
  types: Record<CType, Type>,
  define: (takes: Type[], gives: Type) => Definition,
): Record<string, Definition> {
  const definitions: Record<string, Definition> = {};
  for (const [name, { takes, gives }] of Object.entries(table)) {
    definitions[name] = define(takes.map((type) => types[type]), types[gives]);
  }
  return definitions;
}
