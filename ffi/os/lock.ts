import { bind, sleep } from "../runtime/runtime.ts";
import { perform, type Steps, type Task } from "../runtime/steps.ts";
import type { Bound, SymbolTable } from "../runtime/symbols.ts";
import { LIBC_NAME } from "./linux.ts";

// Bun has no file locks of its own.
const LIBC = {
  open: { takes: ["text", "i32"], gives: "i32" },
  flock: { takes: ["i32", "i32"], gives: "i32" },
  close: { takes: ["i32"], gives: "i32" },
} as const satisfies SymbolTable;

const O_CLOEXEC = 0x80000;
const LOCK_EX = 2;
const LOCK_NB = 4;
const PATIENCE = 60_000;
const PAUSE = 50;

let libc: Bound<typeof LIBC> | undefined;
/** A call that blocks must not wait for a build of this thread's, which can go on only once that call has returned. */
const ownLocks = new Set<string>();

const pause: Task<void> = {
  block: () => sleep(PAUSE),
  start: () => new Promise((resolve) => setTimeout(resolve, PAUSE)),
};

/**
 * Does `work` once no other process is working under the lock file `path`. The lock only saves effort: the kernel drops
 * it if its holder dies, and one that is held too long, by a suspended process say, is ignored.
 */
export function* inTurn<Result>(path: string, work: Steps<Result>): Steps<Result> {
  libc ??= bind(LIBC_NAME, LIBC);
  const descriptor = ownLocks.has(path) ? -1 : libc.open(path, O_CLOEXEC);
  if (descriptor < 0) return yield* work;
  try {
    const deadline = performance.now() + PATIENCE;
    while (libc.flock(descriptor, LOCK_EX | LOCK_NB) !== 0 && performance.now() < deadline) yield* perform(pause);
    ownLocks.add(path);
    return yield* work;
  } finally {
    ownLocks.delete(path);
    libc.close(descriptor);
  }
}
