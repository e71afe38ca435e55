import { MediaError } from "./errors.ts";

const TERMINAL_ESCAPE =
  // deno-lint-ignore no-control-regex
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\x9c]*(?:\x07|\x1b\\|\x9c)|\x1b[ -/]*[0-~]/g;
const LINE_BREAKS_AND_TABS = /[\t-\r\u2028\u2029]+/g;
const CONTROLS_AND_DIRECTION_OVERRIDES = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
// In Unicode mode this cannot match the second half of a pair.
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
export const DEFAULT_ENCODING = "windows-1252";

/** `text` as one line that a terminal only displays: no escape sequences, no control characters. */
export function printable(text: string): string {
  return text.replace(TERMINAL_ESCAPE, "")
    .replace(LINE_BREAKS_AND_TABS, " ")
    .replace(CONTROLS_AND_DIRECTION_OVERRIDES, "");
}

/**
 * Native code hands over each byte that is not valid UTF-8 as a lone surrogate, U+DC80 to U+DCFF. A text with one is
 * not UTF-8 at all, so all its bytes are read again in `encoding`, or in Windows-1252 if they do not fit that.
 */
export function decodeEscaped(text: string, encoding: string = DEFAULT_ENCODING): string {
  if (!ESCAPED_BYTE.test(text)) return text;
  const encoder = new TextEncoder();
  const bytes = Uint8Array.from(
    text.split(ESCAPED_BYTE).flatMap((part, index) =>
      index % 2 ? part.charCodeAt(0) & 0xff : [...encoder.encode(part)]
    ),
  );
  // Streaming drops a last character that a fixed-size tag field has cut in half.
  const decoded = decoderFor(encoding).decode(bytes, { stream: true });
  return decoded === "" || decoded.includes("\ufffd") ? decoderFor(DEFAULT_ENCODING).decode(bytes) : decoded;
}

/** As much of a TextDecoder as is used. */
export interface Decoder {
  readonly encoding: string;
  decode(bytes: Uint8Array, options?: { stream?: boolean }): string;
}

let otherDecoder: (label: string) => Decoder | undefined = () => undefined;

/** Says where to turn for the encodings that this runtime's TextDecoder lacks. */
export function lendDecoders(find: typeof otherDecoder): void {
  otherDecoder = find;
}

/** A decoder for an encoding that the user named; throws "invalid-argument" if there is no such label. */
export function decoderFor(encoding: string): Decoder {
  try {
    return new TextDecoder(encoding);
  } catch {
    const decoder = otherDecoder(encoding);
    if (decoder) return decoder;
    throw new MediaError(
      "invalid-argument",
      `Unknown text encoding "${printable(encoding)}": use a label such as "windows-1251" or "shift_jis"`,
    );
  }
}

/** The "syntax" or "limit" error for `offset` in `text`: the column, and the text from there on. */
export function errorAt(code: "syntax" | "limit", what: string, text: string, offset: number, why: string): MediaError {
  const rest = printable(text.slice(offset, offset + 24)) + (text.length > offset + 24 ? "…" : "");
  const place = offset < text.length ? `at "${rest}"` : "at the end";
  return new MediaError(code, `Cannot parse ${what}: ${why} (column ${offset + 1}, ${place})`);
}
