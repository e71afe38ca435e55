/** Legacy code pages through libc's iconv, for the Buns before 1.4, whose TextDecoder lacks most of them. */
import type { Decoder } from "../../src/values/text.ts";
import { bind } from "../runtime/runtime.ts";
import type { Bound, SymbolTable } from "../runtime/symbols.ts";
import { LIBC_NAME } from "./linux.ts";

const LIBC = {
  iconv_open: { takes: ["text", "text"], gives: "i64" },
  iconv: { takes: ["i64", "words", "words", "words", "words"], gives: "i64" },
  iconv_close: { takes: ["i64"], gives: "i32" },
  malloc: { takes: ["i64"], gives: "i64" },
  free: { takes: ["i64"], gives: "void" },
  // Bun 1.2.0 cannot bind memcpy or memmove, which its own compiler defines.
  mempcpy: { takes: ["i64", "bytes", "i64"], gives: "void" },
  bcopy: { takes: ["i64", "bytes", "i64"], gives: "void" },
} as const satisfies SymbolTable;

/** Where the web's label means more than the same name does to iconv, or is unknown to it. */
const ICONV_NAMES: Readonly<Record<string, string>> = {
  "shift_jis": "CP932",
  "sjis": "CP932",
  "gbk": "GB18030",
  "gb2312": "GB18030",
  "euc-kr": "CP949",
  "big5": "BIG5-HKSCS",
  "iso-8859-9": "CP1254",
  "x-mac-cyrillic": "MAC-CYRILLIC",
};
/** No byte becomes more than this many of UTF-8. */
const GROWTH = 4;
const LONGEST_CHARACTER = 4n;

let library: Bound<typeof LIBC> | undefined;
const libc = (): Bound<typeof LIBC> => library ??= bind(LIBC_NAME, LIBC);

function withConverter<Result>(name: string, use: (converter: bigint) => Result): Result | undefined {
  const converter = libc().iconv_open("UTF-8", name);
  if (converter === -1n) return undefined;
  try {
    return use(converter);
  } finally {
    libc().iconv_close(converter);
  }
}

/** A byte that fits nowhere becomes U+FFFD. With `stream`, a last character that is cut short is dropped. */
function convert(converter: bigint, bytes: Uint8Array, stream: boolean): string {
  const { malloc, free, mempcpy, bcopy, iconv } = libc();
  const size = BigInt(bytes.length), output = new Uint8Array(GROWTH * bytes.length);
  const memory = malloc(size + BigInt(output.length));
  if (!memory) throw new RangeError("There is no memory to decode this text");
  mempcpy(memory, bytes, size);
  const [from, left] = [BigInt64Array.of(memory), BigInt64Array.of(size)];
  let text = "";
  while (left[0] > 0n) {
    const to = BigInt64Array.of(memory + size);
    iconv(converter, from, left, to, BigInt64Array.of(BigInt(output.length)));
    const count = to[0] - memory - size;
    bcopy(memory + size, output, count);
    text += new TextDecoder().decode(output.subarray(0, Number(count)));
    if (left[0] === 0n || (stream && left[0] < LONGEST_CHARACTER)) break;
    text += "\ufffd";
    from[0]++;
    left[0]--;
  }
  free(memory);
  return text;
}

/** Undefined if iconv does not know the label either. */
export function iconvDecoder(label: string): Decoder | undefined {
  const encoding = label.trim().toLowerCase();
  const name = Object.hasOwn(ICONV_NAMES, encoding) ? ICONV_NAMES[encoding] : encoding;
  // iconv knows far more than the web does, and a program must not come to depend on one runtime for that.
  if (!/^(windows-|cp125|iso-|koi8-|ibm866|mac|x-mac|euc-|gb|big5|s(hift_)?jis)[\w-]*$/.test(encoding)) {
    return undefined;
  }
  return withConverter(name, (): Decoder => ({
    encoding,
    decode: (bytes, { stream = false } = {}) =>
      bytes.length > 0 ? withConverter(name, (converter) => convert(converter, bytes, stream))! : "",
  }));
}
