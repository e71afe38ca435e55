// Bun's synchronous file calls are all in node:fs, which takes 5 ms to load. A warm start only looks and reads, so it
// does that through libc, and leaves node:fs to the first build.

import type { Files, FileStatus, RawFunction } from "../runtime/backend.ts";
import { builtin } from "../runtime/builtins.ts";
import { LIBC_NAME } from "./linux.ts";

interface NodeFs {
  readdirSync(path: string): string[];
  writeFileSync(path: string | number, content: string | Uint8Array, options?: { mode: number }): void;
  mkdirSync(path: string, options: { recursive: true; mode: number }): void;
  renameSync(from: string, to: string): void;
  chmodSync(path: string, mode: number): void;
  rmSync(path: string, options: { recursive: true }): void;
}

type Libc = Record<keyof typeof LIBC, RawFunction>;

interface BunFfi {
  dlopen(path: string, definitions: object): { symbols: Libc };
}

const LIBC = {
  statx: { args: ["i32", "ptr", "i32", "u32", "ptr"], returns: "i32" },
  realpath: { args: ["ptr", "ptr"], returns: "ptr" },
  open: { args: ["ptr", "i32"], returns: "i32" },
  read: { args: ["i32", "ptr", "usize"], returns: "i64" },
  close: { args: ["i32"], returns: "i32" },
};

const AT_FDCWD = -100;
const O_CLOEXEC = 0x80000;
const PATH_MAX = 4096;
const STATX_BASIC_STATS = 0x7ff;
/** Offsets in `struct statx`, which unlike `struct stat` is the same on every architecture. */
const STATX = { uid: 20, gid: 24, mode: 28, size: 40, seconds: 112, nanoseconds: 120, end: 256 };

let library: { symbols: Libc } | undefined;
const libc = (): Libc => (library ??= builtin<BunFfi>("bun:ffi").dlopen(LIBC_NAME, LIBC)).symbols;
const fs = (): NodeFs => builtin("node:fs");
const cString = (text: string): Uint8Array => new TextEncoder().encode(`${text}\0`);

function status(path: string): FileStatus | undefined {
  const bytes = new Uint8Array(STATX.end);
  if (libc().statx(AT_FDCWD, cString(path), 0, STATX_BASIC_STATS, bytes) !== 0) return undefined;
  const fields = new DataView(bytes.buffer);
  const seconds = Number(fields.getBigInt64(STATX.seconds, true));
  return {
    size: Number(fields.getBigUint64(STATX.size, true)),
    modified: seconds * 1000 + Math.floor(fields.getUint32(STATX.nanoseconds, true) / 1e6),
    mode: fields.getUint16(STATX.mode, true),
    uid: fields.getUint32(STATX.uid, true),
    gid: fields.getUint32(STATX.gid, true),
  };
}

function realPath(path: string): string {
  const resolved = new Uint8Array(PATH_MAX);
  if (!libc().realpath(cString(path), resolved)) throw new Error(`Cannot resolve ${path}`);
  return new TextDecoder().decode(resolved.subarray(0, resolved.indexOf(0)));
}

function read(path: string): Uint8Array {
  const bytes = new Uint8Array(status(path)?.size ?? 0);
  const descriptor = libc().open(cString(path), O_CLOEXEC);
  if (descriptor === -1) throw new Error(`Cannot open ${path}`);
  try {
    for (let filled = 0; filled < bytes.length;) {
      const count = Number(libc().read(descriptor, bytes.subarray(filled), bytes.length - filled));
      if (count <= 0) throw new Error(`Cannot read ${path}`);
      filled += count;
    }
    return bytes;
  } finally {
    libc().close(descriptor);
  }
}

/** Writes to standard error before it returns. */
export function writeError(text: string): void {
  fs().writeFileSync(2, text);
}

/** File access for Bun. */
export const files: Files = {
  status,
  realPath,
  read,
  list: (folder) => fs().readdirSync(folder),
  write: (path, content) => fs().writeFileSync(path, content, { mode: 0o600 }),
  makeFolder: (path) => fs().mkdirSync(path, { recursive: true, mode: 0o700 }),
  rename: (from, to) => fs().renameSync(from, to),
  setMode: (path, mode) => fs().chmodSync(path, mode),
  remove: (path) => fs().rmSync(path, { recursive: true }),
};
