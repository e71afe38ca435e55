import { loadAddon } from "./addon.ts";
import {
  awaitOutcome,
  type Backend,
  type Core,
  holdByTimer,
  type RawFunction,
  type RunningProgram,
  toOutcome,
  translate,
  type Viewer,
} from "./backend.ts";
import { builtin } from "./builtins.ts";
import { files, writeError } from "../os/bun_files.ts";
import type { CType } from "./symbols.ts";

// The parts of Bun that are used, declared here so that the library checks without Bun's types.
interface BunFfi {
  dlopen(path: string, definitions: object): { symbols: Record<string, RawFunction> };
  toArrayBuffer(address: number, offset: number, length: number, context: number, finalizer: number): ArrayBuffer;
  CString: new (address: number) => { toString(): string };
}

declare const Bun: {
  version: string;
  isMainThread: boolean;
  spawn(command: string[], options: object): RunningProgram & { exited: Promise<number>; unref(): void };
  spawnSync(command: string[], options: object): { success: boolean; stdout: Uint8Array; stderr: Uint8Array };
};

declare const process: {
  arch: string;
  env: Record<string, string | undefined>;
  cwd(): string;
  geteuid(): number;
  getegid(): number;
  on(event: "exit", listener: () => void): void;
};

const TYPES: Record<CType, string> = {
  void: "void",
  bool: "bool",
  i32: "i32",
  u32: "u32",
  i64: "i64",
  f64: "f64",
  text: "ptr",
  bytes: "ptr",
  words: "ptr",
  callback: "ptr",
};

let loadedFfi: BunFfi | undefined;
const ffi = (): BunFfi => loadedFfi ??= builtin<BunFfi>("bun:ffi");

/** Libraries, which the garbage collector must not take. */
const retained: object[] = [];

const LARGE_VIEW = 256 * 1024;
/** It is as large as this many views, within these bytes. */
const BALLAST = { views: 16, least: 32 << 20, most: 128 << 20 };
let ballast: WeakRef<ArrayBuffer> | undefined;
const ballasted = new WeakMap<ArrayBuffer, ArrayBuffer>();

/**
 * Bun counts a view as memory that was allocated, and collects whenever that matches its heap: at every fourth 1080p
 * frame. So while large views live, they hold a buffer that makes the heap look larger. Untouched, it takes no memory.
 */
function withBallast(view: ArrayBuffer): ArrayBuffer {
  if (view.byteLength < LARGE_VIEW) return view;
  const size = Math.min(Math.max(BALLAST.views * view.byteLength, BALLAST.least), BALLAST.most);
  if ((ballast?.deref()?.byteLength ?? 0) < size) ballast = new WeakRef(new ArrayBuffer(size));
  ballasted.set(view, ballast!.deref()!);
  return view;
}

/** Bun 1.2.0 misreads a pointer that it holds as a small integer. Every Bun drops the half that prevents that. */
function asPointer(value: number | bigint): number {
  return Number(value) + 0.5;
}

function makeViewer({ functions }: Core): Viewer {
  const finalizer = asPointer(functions.pl_view_finalizer());
  return (item, address, length) =>
    withBallast(ffi().toArrayBuffer(asPointer(address), 0, length, asPointer(item), finalizer));
}

const pinsViews = (): boolean => !/^1\.[0-3]\./.test(Bun.version);
const outliving = new WeakMap<ArrayBuffer, ArrayBuffer>();

/** Before 1.4 a write holds on to its view, but not to the memory. So there the memory goes only with the view. */
function detach(view: ArrayBuffer): void {
  if (pinsViews()) view.transfer(0);
  else outliving.set(view, view.transfer());
}

/** The back end for Bun. */
export const bun: Backend = {
  name: "Bun",
  leastVersion: [1, 2],
  files,
  version: () => Bun.version,
  architecture: () => ({ x64: "x86_64", arm64: "aarch64" })[process.arch] ?? process.arch,
  inWorker: () => !Bun.isMainThread,
  isCompiled: () => import.meta.url.startsWith("file:///$bunfs/"),
  cwd: () => process.cwd(),
  env: (name) => process.env[name],
  user: () => ({ uid: process.geteuid(), gid: process.getegid() }),
  writeError,
  holdProcess: holdByTimer,
  demandPermission() {},

  shell(args, folder) {
    const command = ["/bin/sh", ...args];
    const options = { cwd: folder, env: process.env, stdin: "ignore", stderr: "pipe" };
    return {
      block: () => toOutcome(Bun.spawnSync(command, options)),
      async start() {
        const child = Bun.spawn(command, options);
        child.unref();
        // Bun gathers the outputs by itself, and reading them sooner would keep the process alive.
        const code = await child.exited;
        return await awaitOutcome(child, code === 0);
      },
    };
  },

  open(path, table) {
    const library = ffi().dlopen(path, translate(table, TYPES, (args, returns) => ({ args, returns })));
    retained.push(library);
    return library.symbols;
  },

  readText: (pointer) => pointer ? new (ffi().CString)(asPointer(pointer as number)).toString() : null,
  makeViewer,

  detach,
  // The FFI's own callbacks can crash Bun 1.2 when another thread calls them.
  connect: ({ path }, ring) => loadAddon(path).connect(ring, !Bun.isMainThread),

  beforeTeardown: (listener) => process.on("exit", () => listener(true)),
};
