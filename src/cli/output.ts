/** What the commands print. Text from media cannot steer the terminal, and a closed pipe is no failure. */
import { writeSync } from "node:fs";
import { isatty } from "node:tty";
import { env } from "../../ffi/mod.ts";
import { printable } from "../values/text.ts";

/** Writes by descriptor: `process.stdout` may make a pipe non-blocking, also for an element that writes to it. */
export class Output {
  readonly #descriptor: number;
  readonly #closing = new AbortController();
  #hasStatus = false;

  constructor(descriptor: number) {
    this.#descriptor = descriptor;
  }

  /** Aborts once nobody reads any more. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  get isTerminal(): boolean {
    return isatty(this.#descriptor) && env("TERM") !== "dumb";
  }

  /** Prints each text as one line, without any control characters. */
  line(...texts: string[]): void {
    this.clearStatus();
    this.#write(texts.map((text) => `${printable(text)}\n`).join(""));
  }

  /** A line that is bold on a terminal, unless NO_COLOR is set. */
  heading(text: string): void {
    if (!this.isTerminal || env("NO_COLOR")) return this.line(text);
    this.#write(`\x1b[1m${printable(text)}\x1b[0m\n`);
  }

  /** On a terminal, a line that the next one replaces. */
  status(text: string): void {
    if (!this.isTerminal) return;
    this.#hasStatus = true;
    this.#write(`${printable(text)}\x1b[K\r`);
  }

  clearStatus(): void {
    if (this.#hasStatus) this.#write("\x1b[K");
    this.#hasStatus = false;
  }

  #write(text: string): void {
    for (let rest = new TextEncoder().encode(text); rest.length > 0 && !this.closed.aborted;) {
      try {
        rest = rest.subarray(writeSync(this.#descriptor, rest));
      } catch (error) {
        const isFull = (error as { code?: string }).code === "EAGAIN";
        if (isFull) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
        else this.#closing.abort();
      }
    }
  }
}

export const stdout: Output = new Output(1);
export const stderr: Output = new Output(2);

/** Indented rows of a name and its text, with the texts aligned. */
export function columns(rows: readonly (readonly [name: string, text: string])[], indent = "  "): string[] {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, text]) => `${indent}${name.padEnd(width)}  ${text}`.trimEnd());
}
