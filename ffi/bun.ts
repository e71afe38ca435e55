import { type Backend, type Files, type RawFunction, translate } from "./backend.ts";
import type { Callback, CType } from "./symbols.ts";

// The parts of Bun that are used, declared here so that the library checks without Bun's types.
interface BunFfi {
  dlopen(path: string, definitions: object): { symbols: Record<string, RawFunction> };
  toArrayBuffer(address: number, offset: number, length: number): ArrayBuffer;
  CString: new (address: number) => { toString(): string };
  JSCallback: new (run: () => void, definition: object) => { ptr: Callback };
}

interface FileSystem {
  statSync(path: string): { size: number; mtimeMs: number; mode: number; uid: number; gid: number };
  realpathSync(path: string): string;
  readFileSync(path: string): Uint8Array;
  readdirSync(path: string): string[];
  writeFileSync(path: string | number, text: string, options?: { mode: number }): void;
  mkdirSync(path: string, options: { recursive: true; mode: number }): void;
  renameSync(from: string, to: string): void;
  rmSync(path: string, options: { recursive: true }): void;
}

declare const Bun: {
  version: string;
  isMainThread: boolean;
  spawnSync(command: string[], options: object): { success: boolean; stdout: Uint8Array; stderr: Uint8Array };
};

declare const process: {
  arch: string;
  env: Record<string, string | undefined>;
  cwd(): string;
  on(event: "exit", listener: () => void): void;
  getBuiltinModule(name: "bun:ffi"): BunFfi;
  getBuiltinModule(name: "node:fs"): FileSystem;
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
const ffi = (): BunFfi => loadedFfi ??= process.getBuiltinModule("bun:ffi");
const fs = (): FileSystem => process.getBuiltinModule("node:fs");

/** Libraries and callbacks, which the garbage collector must not take. */
const retained: object[] = [];

const files: Files = {
  status(path) {
    try {
      const { size, mtimeMs, mode, uid, gid } = fs().statSync(path);
      return { size, modified: Math.floor(mtimeMs), mode, uid, gid };
    } catch {
      return undefined;
    }
  },
  realPath: (path) => fs().realpathSync(path),
  read: (path) => fs().readFileSync(path),
  list: (folder) => fs().readdirSync(folder),
  write: (path, text) => fs().writeFileSync(path, text, { mode: 0o600 }),
  makeFolder: (path) => fs().mkdirSync(path, { recursive: true, mode: 0o700 }),
  rename: (from, to) => fs().renameSync(from, to),
  remove: (path) => fs().rmSync(path, { recursive: true }),
};

/** The back end for Bun. */
export const bun: Backend = {
  name: "bun",
  files,
  version: () => Bun.version,
  architecture: () => ({ x64: "x86_64", arm64: "aarch64" })[process.arch] ?? process.arch,
  inWorker: () => !Bun.isMainThread,
  cwd: () => process.cwd(),
  env: (name) => process.env[name],
  writeError: (text) => fs().writeFileSync(2, text),
  demandPermission() {},

  shell(args, folder) {
    const options = { cwd: folder, env: process.env, stdin: "ignore" };
    const { success, stdout, stderr } = Bun.spawnSync(["/bin/sh", ...args], options);
    const decoder = new TextDecoder();
    return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
  },

  open(path, table) {
    const library = ffi().dlopen(path, translate(table, TYPES, (args, returns) => ({ args, returns })));
    retained.push(library);
    return library.symbols;
  },

  readText: (pointer) => pointer ? new (ffi().CString)(pointer as number).toString() : null,
  viewMemory: (address, length) => ffi().toArrayBuffer(Number(address), 0, length),

  callback(run) {
    const callback = new (ffi().JSCallback)(run, { args: [], returns: "void", threadsafe: true });
    retained.push(callback);
    return callback.ptr;
  },

  beforeTeardown: (listener) => process.on("exit", () => listener(true)),
};
