import type { MediaError } from "../values/errors.ts";
import { errorAt } from "../values/text.ts";
import type { Interpolated, Text } from "./syntax_tree.ts";

/** Stands for a template value in the source, so that patterns see one ordinary character, whatever the value is. */
export const VALUE_MARK = "\ufffc";

// A backslash at the end of a line joins it to the next, as in a shell.
const SPACE = /[ \t-\r]+|\\\r?\n/y;

/** A position in a launch line, and the ways to move on from it. */
export class Scanner {
  /** The line, with {@link VALUE_MARK} for each value. */
  readonly source: string;
  /** Where reading goes on. */
  offset = 0;
  readonly #values = new Map<number, Interpolated>();

  constructor(text: Text) {
    let source = "";
    for (const part of text) {
      if (typeof part !== "string") this.#values.set(source.length, part);
      source += typeof part === "string" ? part : VALUE_MARK;
    }
    this.source = source;
  }

  /** Skips spaces and gives the next character, or "" at the end. */
  peek(): string {
    for (SPACE.lastIndex = this.offset; SPACE.test(this.source);) this.offset = SPACE.lastIndex;
    return this.source.charAt(this.offset);
  }

  /** Whether the sticky `pattern` matches after any spaces. */
  sees(pattern: RegExp): boolean {
    this.peek();
    pattern.lastIndex = this.offset;
    return pattern.test(this.source);
  }

  /** Moves past the sticky `pattern`, if it matches after any spaces. */
  skip(pattern: RegExp): boolean {
    const found = this.sees(pattern);
    if (found) this.offset = pattern.lastIndex;
    return found;
  }

  /** The template value at `offset`, if there is one. */
  valueAt(offset: number): Interpolated | undefined {
    return this.#values.get(offset);
  }

  /** The offset of the first character from `start` on that is not escaped and that `isEnd` accepts, or the end. */
  find(start: number, isEnd: (character: string, offset: number) => boolean): number {
    let offset = start;
    while (offset < this.source.length && !isEnd(this.source[offset], offset)) {
      offset += this.source[offset] === "\\" ? 2 : 1;
    }
    return Math.min(offset, this.source.length);
  }

  /** A stretch of the line, with its values back in place. */
  slice(start: number, end: number): Text {
    const parts: (string | Interpolated)[] = [];
    for (let offset = start; offset < end; offset++) {
      const value = this.source[offset] === VALUE_MARK && this.#values.get(offset);
      if (!value) continue;
      parts.push(this.source.slice(start, offset), value);
      start = offset + 1;
    }
    return [...parts, this.source.slice(start, end)].filter((part) => part !== "");
  }

  /** An error that points at `offset`. */
  error(why: string, offset: number = this.offset, code: "syntax" | "limit" = "syntax"): MediaError {
    return errorAt(code, "the launch line", this.source.replaceAll(VALUE_MARK, "$"), offset, why);
  }
}
