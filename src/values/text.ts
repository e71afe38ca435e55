import { MediaError } from "./errors.ts";

const TERMINAL_ESCAPE =
  // deno-lint-ignore no-control-regex
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\x9c]*(?:\x07|\x1b\\|\x9c)|\x1b[ -/]*[0-~]/g;
const LINE_BREAKS_AND_TABS = /[\t-\r\u2028\u2029]+/g;
const CONTROLS_AND_DIRECTION_OVERRIDES = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;
// In Unicode mode this cannot match the second half of a pair.
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
const DEFAULT_ENCODING = "windows-1252";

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

/** The text of a file. */
export interface DecodedText {
  /** It has no byte-order mark and no U+FFFD, and its lines end in "\n". */
  readonly text: string;
  /** The encoding that had to be guessed, if one had to. The caller should warn of it. */
  readonly assumed?: string;
}

/**
 * Reads a text file however it was saved. UTF-8 and UTF-16 show in the bytes. Anything else is read in `encoding`, or
 * in Windows-1252 if there is none or the bytes do not fit it.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): DecodedText {
  const unicode = unicodeFormOf(bytes);
  if (unicode === "utf-32le" || unicode === "utf-32be") return { text: tidy(decodeUtf32(bytes, unicode)) };
  if (unicode) return { text: tidy(decoderFor(unicode).decode(bytes)) };
  const named = encoding === undefined ? undefined : decoderFor(encoding);
  const utf8 = new TextDecoder().decode(bytes);
  // That encoding is written in seven bits, so it would pass for UTF-8.
  if (named?.encoding !== "iso-2022-jp" && isUtf8(bytes)) return { text: tidy(utf8) };

  const legacy = named && damageOf(named.decode(bytes)) < 0.1 ? named : decoderFor(DEFAULT_ENCODING);
  const isMixed = damageOf(utf8) <= 0.5 && legacy.encoding !== "iso-2022-jp";
  const text = tidy(isMixed ? decodeWords(bytes, legacy) : legacy.decode(bytes));
  return legacy === named ? { text } : { text, assumed: DEFAULT_ENCODING };
}

function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

/** The share of the characters beyond ASCII that could not be decoded. */
function damageOf(text: string): number {
  let [beyondAscii, lost] = [0, 0];
  for (const character of text) {
    if (character > "\x7f") beyondAscii++;
    if (character === "\ufffd") lost++;
  }
  return lost && lost / beyondAscii;
}

/** For UTF-8 into which some words were pasted in a legacy encoding. */
function decodeWords(bytes: Uint8Array, legacy: TextDecoder): string {
  const utf8 = new TextDecoder();
  let text = "";
  for (let start = 0, end = 1; start < bytes.length; end++) {
    if (end < bytes.length && bytes[end] > 0x20) continue;
    const word = bytes.subarray(start, end);
    const decoded = utf8.decode(word);
    text += decoded.includes("\ufffd") ? legacy.decode(word) : decoded;
    start = end;
  }
  return text;
}

/** By a byte-order mark, or by the zero bytes that UTF-16 puts beside digits, spaces and Latin letters. */
function unicodeFormOf(bytes: Uint8Array): string | undefined {
  const beginsWith = (...mark: number[]) => mark.every((byte, index) => bytes[index] === byte);
  if (beginsWith(0xef, 0xbb, 0xbf)) return "utf-8";
  if (beginsWith(0xff, 0xfe, 0, 0)) return "utf-32le";
  if (beginsWith(0, 0, 0xfe, 0xff)) return "utf-32be";
  if (beginsWith(0xff, 0xfe)) return "utf-16le";
  if (beginsWith(0xfe, 0xff)) return "utf-16be";
  const head = bytes.subarray(0, 4096);
  const zerosAt = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const surplus = zerosAt(1) - zerosAt(0);
  if (Math.abs(surplus) > Math.max(head.length / 16, 1)) return surplus > 0 ? "utf-16le" : "utf-16be";
}

/** TextDecoder does not know it. */
function decodeUtf32(bytes: Uint8Array, form: "utf-32le" | "utf-32be"): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const code = view.getUint32(at, form === "utf-32le");
    if (code <= 0x10ffff) text += String.fromCodePoint(code);
  }
  return text.toWellFormed();
}

/** Files that were joined have marks in the middle, and those converted twice end their lines in CR CR LF. */
function tidy(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/[\0\x1a\ufeff\ufffd]/g, "").replace(/\r\r\n|\r\n?/g, "\n");
}

/** A decoder for an encoding that the user named; throws "invalid-argument" if there is no such label. */
export function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding);
  } catch {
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
