/** Reads a text file however it was saved. */
import { looksAccidental } from "./accidental_utf8.ts";
import { type Decoder, decoderFor, DEFAULT_ENCODING } from "./text.ts";

/** The text of a file. */
export interface DecodedText {
  /** It has no byte-order mark and no U+FFFD, and its lines end in "\n". */
  readonly text: string;
  /** The encoding that had to be guessed, if one had to. The caller should warn of it. */
  readonly assumed?: string;
  /** With `assumed`: the bytes are valid UTF-8 but may not be meant as that, so it takes a "+" to settle it. */
  readonly isValidUtf8?: boolean;
}

/** A decoder for the label that a user gave. A "+" before it says that the text is in that encoding for sure. */
export function chosenDecoder(label: string): Decoder {
  return decoderFor(label.replace(/^\+/, ""));
}

/**
 * UTF-8 and UTF-16 show in the bytes. Anything else is read in `encoding`, or in Windows-1252 if there is none or the
 * bytes do not fit it.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): DecodedText {
  const unicode = unicodeFormOf(bytes);
  if (unicode === "utf-32le" || unicode === "utf-32be") return { text: tidy(decodeUtf32(bytes, unicode)) };
  if (unicode) return { text: tidy(decoderFor(unicode).decode(bytes)) };
  const named = encoding === undefined ? undefined : chosenDecoder(encoding);
  if (named && encoding!.startsWith("+")) return { text: tidy(named.decode(bytes)) };

  const utf8 = new TextDecoder().decode(bytes);
  // That encoding is written in seven bits, so it would pass for UTF-8.
  const isValid = named?.encoding !== "iso-2022-jp" && isUtf8(bytes);
  const mayBeLegacy = !named?.encoding.startsWith("utf-") && looksAccidental(utf8);
  if (isValid && !mayBeLegacy) return { text: tidy(utf8) };

  const asNamed = named?.decode(bytes) ?? "";
  const fits = named && damageOf(asNamed) < 0.1;
  // Nearly all such accidents befall the code pages that have two bytes to a character.
  const overrules = mayBeLegacy && fits && asNamed.length < bytes.length;
  if (isValid) {
    return { text: tidy(overrules ? asNamed : utf8), assumed: overrules ? encoding : "utf-8", isValidUtf8: true };
  }

  const legacy = fits ? named : decoderFor(DEFAULT_ENCODING);
  const isMixed = !overrules && damageOf(utf8) <= 0.5 && legacy.encoding !== "iso-2022-jp";
  const text = tidy(isMixed ? decodeWords(bytes, legacy) : legacy.decode(bytes));
  return fits ? { text } : { text, assumed: DEFAULT_ENCODING };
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
function decodeWords(bytes: Uint8Array, legacy: Decoder): string {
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
  // Text with few of those still has a time, or the extension of a name.
  return ["utf-16le", "utf-16be"].find((form) => {
    const text = decoderFor(form).decode(head, { stream: true });
    // deno-lint-ignore no-control-regex
    return /[ -~]{4}[\r\n]/.test(text) && !/[\0-\x08\ufffd]/.test(text);
  });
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
  return replaceInPieces(replaceInPieces(text, /[\0\x1a\ufeff\ufffd]/g, ""), /\r\r\n|\r\n?/g, "\n");
}

/** The runtimes keep a record of each match until the last, which for millions takes far more than the text. */
function replaceInPieces(text: string, pattern: RegExp, replacement: string): string {
  const piece = /[^]{1,65536}(?:\r?\n)?/g;
  return text.replace(piece, (part) => part.split(pattern).join(replacement));
}
