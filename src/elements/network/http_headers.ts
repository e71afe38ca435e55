/** The properties that become a request's headers. They refuse whatever could end a header or begin another. */
import { type Property, refuse, string } from "../../core/kit.ts";
import { toBase64 } from "../../values/base64.ts";
import { Structure } from "../../values/structure.ts";

type HeaderValue = string | number | boolean;
/** A list gives one header for each of its values. */
export type HeaderFields = Readonly<Record<string, HeaderValue | readonly HeaderValue[]>>;
export type Header = readonly [name: string, value: string];

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const CONTROL = /[^\P{Cc}\t]/u;
/** The source's reading of a reply depends on these. */
const RESERVED = /^(host|range|connection|accept-encoding|content-length|transfer-encoding)$/i;

export function headerText(options: { default?: string; summary: string }): ReturnType<typeof string> {
  const text = string({ ...options, option: false, fixedWhileRunning: true });
  return {
    ...text,
    check: (input) => CONTROL.test(text.check(input) ?? "") ? refuse("one line of text") : text.check(input),
  };
}

export function toHeaders(fields: Readonly<Record<string, unknown>>): Header[] {
  return Object.entries(fields).flatMap(([name, values]) =>
    [values].flat().map((value): Header => {
      if (!NAME.test(name)) refuse("header names without spaces, colons or line breaks");
      if (RESERVED.test(name)) refuse(`no "${name}" header, which the source sets itself`);
      const isPlain = ["string", "number", "boolean", "bigint"].includes(typeof value);
      return isPlain && !CONTROL.test(`${value}`) ? [name, `${value}`] : refuse("one line of text for each header");
    })
  );
}

export const EXTRA_HEADERS: Property<Structure | undefined, Structure | HeaderFields | string | null | undefined> = {
  type: "structure",
  default: undefined,
  summary: "More headers for each request, by name",
  option: false,
  fixedWhileRunning: true,
  check(input) {
    if (input === undefined || input === null) return undefined;
    const given = typeof input === "string" ? Structure.parse(input) : input;
    if (typeof given !== "object" || Array.isArray(given)) refuse("a structure or an object of headers");
    const fields = given instanceof Structure
      ? given.fields
      : given instanceof Headers
      ? Object.fromEntries(given)
      : given as HeaderFields;
    toHeaders(fields);
    return given instanceof Structure ? given : new Structure("extra-headers", fields);
  },
  parse: (text) => text,
};

/** Each of `user` and `password` is text, or the bytes that a URL spells out. */
export function basicAuthorization(user: string | Uint8Array, password: string | Uint8Array): Header {
  const encoder = new TextEncoder();
  const bytes = [user, ":", password].flatMap((part) => [...typeof part === "string" ? encoder.encode(part) : part]);
  return ["Authorization", `Basic ${toBase64(Uint8Array.from(bytes))}`];
}

/** The bytes of a URL's user name or password. A "%" that begins no escape stands for itself. */
export function unescapeBytes(escaped: string): Uint8Array {
  const parts = escaped.match(/%[\da-f]{2}|./gi) ?? [];
  return Uint8Array.from(parts, (part) => part.length > 1 ? parseInt(part.slice(1), 16) : part.charCodeAt(0));
}
