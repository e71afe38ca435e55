import { type Signal, signal } from "../../core/kit.ts";

/** One subtitle. */
export interface Cue {
  /** Without markup, and with "\n" between its lines. Empty for a bitmap or a drawing. */
  readonly text: string;
  /** In seconds. */
  readonly start: number;
  /** In seconds; `Infinity` if it lasts until a subtitle that has not been read yet. */
  readonly end: number;
}

export const CUE_SIGNAL: Signal<[cue: Cue]> = signal("A subtitle has begun to show");

/** libavcodec gives every text as an ASS event, in which this many fields come before it. */
const FIELDS_BEFORE_TEXT = 8;
const ESCAPES: Readonly<Record<string, string>> = { N: "\n", n: " ", h: "\u00a0", "{": "{", "}": "}", "\u2060": "\\" };

/** What a viewer reads of an ASS event. */
export function plainText(event: string): string {
  const markup = event.split(",").slice(FIELDS_BEFORE_TEXT).join(",");
  let isDrawing = false;
  const text = markup.replace(
    /\\([Nnh{}\u2060])|\{([^{}]*)\}|[^\\{]+|[^]/g,
    (run, escaped?: string, codes?: string) => {
      if (codes === undefined) return isDrawing ? "" : escaped ? ESCAPES[escaped] : run;
      for (const [, scale] of codes.matchAll(/\\p(\d+)/g)) isDrawing = Number(scale) > 0;
      return "";
    },
  );
  return text.split("\n").map((line) => line.trim()).join("\n").trim();
}
