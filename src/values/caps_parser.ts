/** Reads GStreamer's syntax for structures and caps. */
import { MediaError } from "./errors.ts";
import { guessScalar, readScalar, unescapeString } from "./field_text.ts";
import { canonicalType, commonType, isReal } from "./field_types.ts";
import { type Bound, Choice, type Field, isBound, MAX_VALUE_DEPTH, Range, type Shape } from "./field_values.ts";
import { errorAt } from "./text.ts";

/** Turns what was read into structures and caps. */
export interface Makers<S, C> {
  structure(shape: Shape): S;
  caps(shapes: readonly Shape[] | "any"): C;
}

// A launch line leaves its escaped spaces in.
const SPACE = /(?:\\?\s)*/y;
const NAME = /[a-z][\w+/:.-]*/iy;
const WORD = /[\w+/:.-]+/y;
const ANY_OR_EMPTY = /(?:ANY|EMPTY|NONE)(?=\s*(?:$|\]))/y;
const STRUCTURE_IN_BRACKETS = /\[\s*(?!(?:min|max|inf)\b)[a-z]/iy;
const LIST_TYPE = /^(?:list|array|GstValueList|GstValueArray)$/;
const SYSTEM_MEMORY = "memory:SystemMemory";

/** Reads one text, once. */
export class CapsParser<S, C> {
  readonly #text: string;
  readonly #what: string;
  readonly #make: Makers<S, C>;
  #offset = 0;
  #depth: number;

  constructor(text: string, what: "caps" | "a structure", make: Makers<S, C>, depth = 0) {
    if (typeof text !== "string") {
      throw new MediaError("invalid-argument", `Cannot parse ${what}: expected a string, not ${typeof text}`);
    }
    this.#text = text;
    this.#what = what;
    this.#make = make;
    this.#depth = depth;
  }

  /** The whole text as caps. */
  caps(): C {
    return this.#whole(this.#caps());
  }

  /** The whole text as one structure. */
  structure(): S {
    return this.#whole(this.#structure());
  }

  #whole<T>(result: T): T {
    if (this.#peek() !== "") throw this.#error('expected "," or the end');
    return result;
  }

  #caps(): C {
    const keyword = this.#match(ANY_OR_EMPTY);
    if (keyword) return this.#make.caps(keyword === "ANY" ? "any" : []);
    const shapes: Shape[] = [];
    while (this.#peek() !== "" && this.#peek() !== "]") {
      shapes.push(this.#shape(true));
      if (!this.#take(";")) break;
    }
    return this.#make.caps(shapes);
  }

  #structure(): S {
    const shape = this.#shape(false);
    this.#take(";");
    return this.#make.structure(shape);
  }

  #shape(inCaps: boolean): Shape {
    const name = this.#require(NAME, "a name that starts with a letter");
    const features = inCaps && this.#take("(") ? this.#sequence(")", () => this.#require(NAME, "a caps feature")) : [];
    const fields = new Map<string, Field>();
    while (this.#take(",") && !["", ";", "]"].includes(this.#peek())) {
      const key = this.#quoted() ?? this.#require(WORD, "a field's name");
      this.#expect("=");
      fields.set(key, this.#value(undefined));
    }
    return { name, features: features.every((feature) => feature === SYSTEM_MEMORY) ? [] : features, fields };
  }

  #value(outerType: string | undefined): Field {
    const type = this.#take("(") ? this.#type() : outerType;
    const opener = this.#peek();
    if (opener !== "{" && opener !== "<" && opener !== "[") return this.#scalar(type);
    if (++this.#depth > MAX_VALUE_DEPTH) {
      throw errorAt("limit", this.#what, this.#text, this.#offset, `nested more than ${MAX_VALUE_DEPTH} levels deep`);
    }
    const field = opener === "[" ? this.#bracketed(type) : this.#list(opener, type);
    this.#depth--;
    return field;
  }

  #type(): string | undefined {
    const start = this.#offset;
    const name = this.#require(WORD, "a type");
    this.#expect(")");
    if (LIST_TYPE.test(name)) return undefined;
    const type = canonicalType(name);
    if (type === undefined) throw this.#error("unknown type", start);
    return type;
  }

  #list(opener: "{" | "<", type: string | undefined): Field {
    this.#expect(opener);
    const members = this.#sequence(opener === "{" ? "}" : ">", () => this.#value(type));
    const values = Object.freeze(members.map((member) => member.value));
    return { value: opener === "{" ? new Choice(values) : values, type: commonType(members.map(({ type }) => type)) };
  }

  /** Square brackets hold a range, a structure or caps. */
  #bracketed(type: string | undefined): Field {
    const start = STRUCTURE_IN_BRACKETS.lastIndex = this.#offset;
    if (type === undefined && STRUCTURE_IN_BRACKETS.test(this.#text)) type = "structure";
    this.#expect("[");
    if (type === "structure" || type === "GstCaps") {
      const value = type === "structure" ? this.#structure() : this.#caps();
      this.#expect("]");
      return { value, type };
    }
    const parts = this.#sequence("]", () => this.#value(type));
    const [min, max, step] = parts;
    const mayStep = min?.type === "int" || min?.type === "gint64";
    if (parts.length !== 2 && !(mayStep && parts.length === 3)) {
      throw this.#error("a range has two ends, and a step only if they are integers", start);
    }
    if (!parts.every((part) => isBound(part.value) && part.type === min.type)) {
      throw this.#error("a range's ends must be numbers or fractions, both of one type", start);
    }
    try {
      const stride = step ? Number(step.value) || NaN : isReal(min.type) ? 0 : undefined;
      return { value: new Range(min.value as Bound, max.value as Bound, stride), type: min.type };
    } catch (error) {
      throw this.#error((error as MediaError).message, start);
    }
  }

  #scalar(type: string | undefined): Field {
    const start = this.#offset;
    const quoted = this.#quoted();
    const text = quoted ?? this.#require(WORD, "a value");
    if (quoted === undefined && text === "NULL") return { value: null, type: "string" };
    // Quotes do not make a string: to GStreamer 1.22, width="320" is a number.
    if (type === undefined) return guessScalar(text);
    if (type === "structure" || type === "GstCaps") {
      const inner = new CapsParser(text, type === "GstCaps" ? "caps" : "a structure", this.#make, this.#depth + 1);
      return { value: type === "GstCaps" ? inner.caps() : inner.structure(), type };
    }
    const value = readScalar(text, type);
    if (value === undefined) throw this.#error(`expected a value of type ${type}`, start);
    return { value, type };
  }

  #quoted(): string | undefined {
    if (!this.#take('"')) return undefined;
    const start = this.#offset;
    while (this.#text[this.#offset] !== '"') {
      if (this.#offset >= this.#text.length) throw this.#error("this quote is never closed", start - 1);
      this.#offset += this.#text[this.#offset] === "\\" ? 2 : 1;
    }
    return unescapeString(this.#text.slice(start, this.#offset++));
  }

  /** Items with commas between them, up to and including `closer`. */
  #sequence<T>(closer: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.#take(closer)) {
      items.push(item());
      if (!this.#take(",") && this.#peek() !== closer) throw this.#error(`expected "," or "${closer}"`);
    }
    return items;
  }

  /** Skips spaces and gives the next character, or "" at the end. */
  #peek(): string {
    SPACE.lastIndex = this.#offset;
    if (SPACE.test(this.#text)) this.#offset = SPACE.lastIndex;
    return this.#text.charAt(this.#offset);
  }

  #take(character: string): boolean {
    const found = this.#peek() === character;
    if (found) this.#offset++;
    return found;
  }

  #expect(character: string): void {
    if (!this.#take(character)) throw this.#error(`expected "${character}"`);
  }

  #match(pattern: RegExp): string | undefined {
    this.#peek();
    pattern.lastIndex = this.#offset;
    const found = pattern.exec(this.#text)?.[0];
    this.#offset += found?.length ?? 0;
    return found;
  }

  #require(pattern: RegExp, description: string): string {
    const found = this.#match(pattern);
    if (found === undefined) throw this.#error(`expected ${description}`);
    return found;
  }

  #error(why: string, offset = this.#offset): MediaError {
    return errorAt("syntax", this.#what, this.#text, offset, why);
  }
}
