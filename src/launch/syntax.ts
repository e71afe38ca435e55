/** Reads gst-launch's syntax into a tree. Nothing here knows which elements or properties exist. */
import { Compound } from "../values/field_values.ts";
import { Scanner, VALUE_MARK } from "./syntax_scanner.ts";
import { soleValue, textToString } from "./syntax_text.ts";
import type { Assignment, BinNode, Chain, ChainNode, Link, Text } from "./syntax_tree.ts";

export { fromArguments, fromTemplate, soleValue, textToCaps, textToString } from "./syntax_text.ts";
export type * from "./syntax_tree.ts";

/** How deep bins may lie inside one another. */
export const MAX_BIN_DEPTH = 64;

const sticky = (source: string) => new RegExp(source, "y");
const NAME_SOURCE = String.raw`[\w${VALUE_MARK}][\w%:${VALUE_MARK}-]*`;
const NAME = sticky(NAME_SOURCE);
const PROPERTY_NAME = sticky(String.raw`@?${NAME_SOURCE}(?=\s*=)`);
const BIN_TYPE = sticky(String.raw`${NAME_SOURCE}\s*\.\s*\(`);
const REFERENCE = sticky(String.raw`${NAME_SOURCE}\.`);
const PAD_DOT = sticky(String.raw`\.(?=[\w${VALUE_MARK}])`);
const URI = sticky(String.raw`[A-Za-z${VALUE_MARK}][A-Za-z\d+.${VALUE_MARK}-]*://`);
const CAPS = sticky(String.raw`[A-Za-z\d${VALUE_MARK}-]+/[A-Za-z\d${VALUE_MARK}-]|${VALUE_MARK}\s*[,;]`);
const LINK = /[!:]/y;
// Not \s: a no-break space is an ordinary part of a file's name.
const isSpace = (character: string) => /[ \t-\r]/.test(character);

/**
 * The chains of a launch line, which may come from {@link fromTemplate} or {@link fromArguments}, or be a property's
 * value in another line. Throws "syntax" with the column, or "limit" past {@link MAX_BIN_DEPTH}.
 */
export function parseChains(line: string | Text): Chain[] {
  return new Parser(typeof line === "string" ? [line] : line).line();
}

class Parser {
  readonly #scanner: Scanner;
  #depth = 0;

  constructor(text: Text) {
    this.#scanner = new Scanner(text);
  }

  line(): Chain[] {
    const chains = this.#chains();
    if (this.#scanner.peek() === ")") throw this.#scanner.error('this ")" closes no bin');
    if (chains.length === 0) throw this.#scanner.error("it is empty");
    return chains;
  }

  #chains(): Chain[] {
    const chains: Chain[] = [];
    while (this.#scanner.peek() !== "" && this.#scanner.peek() !== ")") chains.push(this.#chain());
    return chains;
  }

  #chain(): Chain {
    const scanner = this.#scanner;
    let node = this.#node(false);
    const nodes = [node];
    const links: Link[] = [];
    while (scanner.sees(LINK)) {
      if (links.length > 0 && (node.kind === "reference" || node.kind === "uri")) {
        throw scanner.error(`a ${node.kind === "uri" ? "URI" : "reference"} ends its chain, so no link can follow it`);
      }
      links.push(this.#link());
      nodes.push(node = this.#node(true));
    }
    if (node.srcPads.length > 0 || (node.kind === "reference" && links.length === 0)) {
      throw scanner.error('expected "!" to link the element or pad named here', node.column - 1);
    }
    return { nodes, links };
  }

  #link(): Link {
    const scanner = this.#scanner;
    const column = scanner.offset + 1;
    const all = scanner.source[scanner.offset++] === ":";
    if (!this.#seesCaps()) return { column, all };

    const start = scanner.offset;
    let quoted = false;
    scanner.offset = scanner.find(start, (character, offset) => {
      if (character === '"') quoted = !quoted;
      // Colons are also found inside caps: "memory:GLMemory", "colorimetry=2:4:7:1".
      const isLinkColon = character === ":" &&
        (isSpace(scanner.source[offset - 1]) || isSpace(scanner.source[offset + 1]));
      return !quoted && (character === "!" || isLinkColon);
    });
    if (quoted) throw scanner.error("a quote in these caps is never closed", start);
    if (!scanner.sees(LINK)) throw scanner.error('caps must be followed by "!" and an element', start);
    const length = scanner.source.slice(start, scanner.offset).trimEnd().length;
    const endsInEscapedSpace = scanner.source[start + length - 1] === "\\";
    const filter = { column: start + 1, caps: scanner.slice(start, start + length - Number(endsInEscapedSpace)) };
    return { column, all: scanner.source[scanner.offset++] === ":" || all, filter };
  }

  #seesCaps(): boolean {
    return this.#scanner.sees(CAPS) || this.#scanner.valueAt(this.#scanner.offset)?.value instanceof Compound;
  }

  #node(afterLink: boolean): ChainNode {
    const scanner = this.#scanner;
    const sinkPads = afterLink ? this.#dottedPads() : [];
    if (this.#seesCaps()) throw scanner.error('caps must stand between two elements, with "!" on each side');
    if (scanner.sees(PROPERTY_NAME)) throw scanner.error("a property must follow its element");
    const place = { column: scanner.offset + 1, sinkPads, srcPads: [] };

    if (scanner.sees(URI)) return { kind: "uri", ...place, uri: this.#word() };
    if (scanner.peek() === "(" || scanner.sees(BIN_TYPE)) {
      return { kind: "bin", ...place, ...this.#bin(), srcPads: this.#dottedPads() };
    }
    if (scanner.sees(REFERENCE)) {
      if (sinkPads.length > 0) throw scanner.error('name the pad after the element, as in "name.pad"');
      const name = textToString(this.#name("an element's name"));
      const pads = this.#dottedPads();
      if (pads.length === 0) scanner.offset++;
      return { kind: "reference", ...place, name, ...(afterLink ? { sinkPads: pads } : { srcPads: pads }) };
    }
    const name = this.#name(scanner.peek() === "/" ? "an element, or file:// before this path" : "an element");
    const rest = { ...place, properties: this.#assignments(), srcPads: this.#dottedPads() };
    const sole = soleValue(name);
    return sole
      ? { kind: "value", value: sole.value, ...rest }
      : { kind: "element", factory: textToString(name), ...rest };
  }

  #bin(): Pick<BinNode, "factory" | "properties" | "chains"> {
    const scanner = this.#scanner;
    const start = scanner.offset;
    if (++this.#depth > MAX_BIN_DEPTH) {
      throw scanner.error(`bins are nested more than ${MAX_BIN_DEPTH} deep`, start, "limit");
    }
    const factory = scanner.peek() === "(" ? "bin" : textToString(this.#name("a kind of bin"));
    scanner.offset = scanner.source.indexOf("(", scanner.offset) + 1;
    const properties = this.#assignments();
    const chains = this.#chains();
    if (!scanner.skip(/\)/y)) {
      throw scanner.error('this bin is never closed; after a value, ")" needs a space before it', start);
    }
    if (chains.length === 0) throw scanner.error("this bin has no elements", start);
    this.#depth--;
    return { factory, properties, chains };
  }

  /** `.pad` or `.pad,pad`, if that comes next. */
  #dottedPads(): string[] {
    const pads: string[] = [];
    if (!this.#scanner.skip(PAD_DOT)) return pads;
    do pads.push(textToString(this.#name("a pad's name"))); while (this.#scanner.skip(/,/y));
    return pads;
  }

  #assignments(): Assignment[] {
    const scanner = this.#scanner;
    const assignments: Assignment[] = [];
    while (scanner.sees(PROPERTY_NAME)) {
      const start = scanner.offset;
      scanner.skip(PROPERTY_NAME);
      const path = this.#path(start, scanner.offset);
      const equals = scanner.source.indexOf("=", scanner.offset);
      scanner.offset = equals + 1;
      // GStreamer would take the link in `location= ! sink` for the value, and fail later for want of a link.
      if (scanner.peek() === "" || (scanner.offset > equals + 1 && scanner.sees(/!(?!\S)/y))) {
        throw scanner.error('expected a value after "="; an empty one is written ""');
      }
      assignments.push({ column: start + 1, path, value: this.#word() });
    }
    return assignments;
  }

  /** Splits before the values are put in, so that a "::" in one of them separates nothing. */
  #path(start: number, end: number): string[] {
    return this.#scanner.source.slice(start, end).split("::").map((segment) => {
      if (segment === "") throw this.#scanner.error('expected a name on each side of "::"', start);
      const name = textToString(this.#scanner.slice(start, start + segment.length));
      start += segment.length + "::".length;
      return name;
    });
  }

  #name(expected: string): Text {
    const scanner = this.#scanner;
    if (!scanner.sees(NAME)) throw scanner.error(`expected ${expected}`);
    const start = scanner.offset;
    scanner.skip(NAME);
    return scanner.slice(start, scanner.offset);
  }

  /**
   * A value or a URI. As in GStreamer 1.22 it runs to the next space or to its closing quote, whichever is further,
   * and single quotes hold it together but stay part of it.
   */
  #word(): Text {
    const scanner = this.#scanner;
    const { source, offset: start } = scanner;
    const first = source[start];
    let end = scanner.find(start, isSpace);
    if (first === '"' || first === "'") {
      const closing = scanner.find(start + 1, (character) => character === first);
      if (closing < source.length) end = Math.max(end, closing + 1);
      else if (first === '"') throw scanner.error("this quote is never closed");
    }
    scanner.offset = end;
    const wrapped = first === '"' && source[end - 1] === '"';
    return unescape(wrapped ? scanner.slice(start + 1, end - 1) : scanner.slice(start, end));
  }
}

/** Drops the backslashes, except between inner quotes: those are for whoever reads the value as caps or as a bin. */
function unescape(text: Text): Text {
  let quoted = false;
  return text.map((part) =>
    typeof part !== "string" ? part : part.replace(/\\(.?)|"/gs, (match, escaped: string | undefined) => {
      if (escaped === undefined) quoted = !quoted;
      return escaped === undefined || quoted ? match : escaped;
    })
  ).filter((part) => part !== "");
}
