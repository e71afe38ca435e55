// The terminal, through libc. The runtimes' own raw modes take Ctrl-C and Ctrl-Z from the kernel, and their readers
// cannot be called off while the process is in the background.

import { bind } from "../runtime/runtime.ts";
import type { Bound, SymbolTable } from "../runtime/symbols.ts";
import { LIBC_NAME } from "./linux.ts";

const LIBC = {
  tcgetattr: { takes: ["i32", "bytes"], gives: "i32" },
  tcsetattr: { takes: ["i32", "i32", "bytes"], gives: "i32" },
  tcgetpgrp: { takes: ["i32"], gives: "i32" },
  getpgrp: { takes: [], gives: "i32" },
  ioctl: { takes: ["i32", "i64", "bytes"], gives: "i32" },
  read: { takes: ["i32", "bytes", "i64"], gives: "i64" },
  sigaction: { takes: ["i32", "bytes", "bytes"], gives: "i32" },
  raise: { takes: ["i32"], gives: "i32" },
} as const satisfies SymbolTable;

const STANDARD_INPUT = 0;
/** Offsets in `struct termios`. */
const TERMIOS = { localModes: 12, readTimeout: 22, readMinimum: 23, end: 64 };
const ICANON = 0o2;
const ECHO = 0o10;
const TCSANOW = 0;
const TIOCGWINSZ = 0x5413n;
const SIGACTION_SIZE = 152;

let library: Bound<typeof LIBC> | undefined;
const libc = (): Bound<typeof LIBC> => library ??= bind(LIBC_NAME, LIBC);

/** Whether a shell has put this process behind another on the terminal at `descriptor`. */
export function inBackground(descriptor: number): boolean {
  const foreground = libc().tcgetpgrp(descriptor);
  return foreground > 0 && foreground !== libc().getpgrp();
}

/** The width of the terminal at `descriptor`, if it has one. */
export function terminalColumns(descriptor: number): number | undefined {
  const size = new Uint16Array(4);
  libc().ioctl(descriptor, TIOCGWINSZ, new Uint8Array(size.buffer));
  return size[1] || undefined;
}

/** Does what `signal` does to a process with no handler: ends it, or suspends it and returns when it goes on. */
export function submitToSignal(signal: number): void {
  const handler = new Uint8Array(SIGACTION_SIZE);
  libc().sigaction(signal, new Uint8Array(SIGACTION_SIZE), handler);
  libc().raise(signal);
  libc().sigaction(signal, handler, new Uint8Array(SIGACTION_SIZE));
}

/** Standard input as single keys, with no echo, while it is a terminal and this process is in its foreground. */
export class Keyboard {
  #usualModes: Uint8Array | undefined;

  /** What was typed since the last call. It never waits. It takes the terminal, also back from a shell. */
  read(): Uint8Array {
    const modes = new Uint8Array(TERMIOS.end);
    if (inBackground(STANDARD_INPUT) || libc().tcgetattr(STANDARD_INPUT, modes) !== 0) return new Uint8Array();
    if (modes[TERMIOS.localModes] & (ICANON | ECHO) || modes[TERMIOS.readMinimum] || modes[TERMIOS.readTimeout]) {
      this.#usualModes ??= modes.slice();
      modes[TERMIOS.localModes] &= ~(ICANON | ECHO);
      modes[TERMIOS.readMinimum] = modes[TERMIOS.readTimeout] = 0;
      libc().tcsetattr(STANDARD_INPUT, TCSANOW, modes);
    }
    const typed = new Uint8Array(4096);
    return typed.subarray(0, Math.max(0, Number(libc().read(STANDARD_INPUT, typed, BigInt(typed.length)))));
  }

  /** Leaves the terminal as it was found, until the next `read`. */
  release(): void {
    if (this.#usualModes && !inBackground(STANDARD_INPUT)) libc().tcsetattr(STANDARD_INPUT, TCSANOW, this.#usualModes);
    this.#usualModes = undefined;
  }
}
