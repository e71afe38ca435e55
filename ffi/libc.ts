import { bind, sleep } from "./runtime.ts";
import type { Bound, SymbolTable } from "./symbols.ts";

// Bun has no file locks, and Deno wants one more permission to say who the user is.
const LIBC = {
  geteuid: { takes: [], gives: "u32" },
  getegid: { takes: [], gives: "u32" },
  open: { takes: ["text", "i32"], gives: "i32" },
  flock: { takes: ["i32", "i32"], gives: "i32" },
  close: { takes: ["i32"], gives: "i32" },
} as const satisfies SymbolTable;

const O_CLOEXEC = 0x80000;
const LOCK_EX = 2;
const LOCK_NB = 4;
const LOCK_PATIENCE = 60_000;

let bound: Bound<typeof LIBC> | undefined;
const libc = (): Bound<typeof LIBC> => bound ??= bind("libc.so.6", LIBC);

/** Whom this process runs as. */
export function currentUser(): { uid: number; gid: number } {
  return { uid: libc().geteuid(), gid: libc().getegid() };
}

/**
 * Runs `work` once no other process is working under the same `path`, which must exist. The lock only saves effort:
 * the kernel drops it if its holder dies, and one that is held too long, by a suspended process say, is ignored.
 */
export function inTurn<Result>(path: string, work: () => Result): Result {
  const descriptor = libc().open(path, O_CLOEXEC);
  if (descriptor < 0) return work();
  try {
    const deadline = performance.now() + LOCK_PATIENCE;
    while (libc().flock(descriptor, LOCK_EX | LOCK_NB) !== 0 && performance.now() < deadline) sleep(50);
    return work();
  } finally {
    libc().close(descriptor);
  }
}
