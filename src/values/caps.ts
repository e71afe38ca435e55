/** Structures and caps. They share a file because each can contain the other. */
import { CapsParser, type Makers } from "./caps_parser.ts";
import { printShape } from "./caps_printer.ts";
import { MediaError } from "./errors.ts";
import { isValueFixed } from "./field_sets.ts";
import { toField } from "./field_types.ts";
import { Compound, type Field, type Shape } from "./field_values.ts";
import { fixateShape, hasAnyFeatures, intersectShapes, isShapeSubset } from "./shape_sets.ts";
import { printable } from "./text.ts";

const NAME = /^[a-z][\w+/:.-]*$/i;

// The two classes lend these to each other, so that none of them is public.
let shapeOf: (structure: Structure) => Shape;
let toStructure: (shape: Shape) => Structure;
let toCaps: (shapes: readonly Shape[]) => Caps;

const makers: Makers<Structure, Caps> = {
  structure: (shape) => toStructure(shape),
  caps: (shapes) => shapes === "any" ? Caps.ANY : toCaps(shapes),
};

/** A name and some fields, immutable: one format in caps, or the content of a message. */
export class Structure extends Compound {
  /** A media type, such as "audio/x-raw", or what a message is about. */
  readonly name: string;
  #shape: Shape;
  #record: Readonly<Record<string, unknown>> | undefined;

  /** A field may hold anything. What GStreamer's syntax cannot express is kept, and prints as NULL. */
  constructor(name: string, fields: Readonly<Record<string, unknown>> = {}) {
    super();
    if (typeof name !== "string" || !NAME.test(name)) {
      throw new MediaError(
        "invalid-argument",
        `"${
          printable(String(name))
        }" cannot name a structure: start with a letter, then use letters, digits and /-_.:+`,
      );
    }
    this.name = name;
    this.#shape = { name, features: [], fields: withFields(new Map(), fields) };
    Object.freeze(this);
  }

  /** Reads `name, field=value, …`. Throws "syntax" with the column, or "limit" if it is nested too deeply. */
  static parse(text: string): Structure {
    return new CapsParser(text, "a structure", makers).structure();
  }

  /** Every field's value, by name. */
  get fields(): Readonly<Record<string, unknown>> {
    return this.#record ??= Object.freeze(
      Object.fromEntries(Array.from(this.#shape.fields, ([key, { value }]) => [key, value])),
    );
  }

  /** Whether no field is a range or a choice. */
  get isFixed(): boolean {
    return [...this.#shape.fields.values()].every(({ value }) => isValueFixed(value));
  }

  /** A field's value, or `undefined` if there is no such field. */
  get(field: string): unknown {
    return this.#shape.fields.get(field)?.value;
  }

  /** Whether there is such a field. */
  has(field: string): boolean {
    return this.#shape.fields.has(field);
  }

  /** A copy with these fields added or replaced. A replaced field keeps its type if that can hold the new value. */
  with(fields: Readonly<Record<string, unknown>>): Structure {
    return toStructure({ ...this.#shape, fields: withFields(new Map(this.#shape.fields), fields) });
  }

  /** A copy that lacks these fields. */
  without(...names: string[]): Structure {
    const fields = new Map([...this.#shape.fields].filter(([key]) => !names.includes(key)));
    return toStructure({ ...this.#shape, fields });
  }

  /** Whether `other` has the same name and the same fields, in whatever order. */
  equals(other: Structure): boolean {
    return other instanceof Structure && isShapeSubset(this.#shape, other.#shape) &&
      isShapeSubset(other.#shape, this.#shape);
  }

  /** GStreamer's syntax, with every field's type and a closing semicolon. */
  toString(): string {
    return `${printShape({ ...this.#shape, features: [] })};`;
  }

  /** In JSON, a structure is its text. */
  toJSON(): string {
    return this.toString();
  }

  static {
    shapeOf = (structure) => structure.#shape;
    toStructure = (shape) => {
      const structure = new Structure(shape.name);
      structure.#shape = shape;
      return structure;
    };
  }
}

/** A set of media formats, immutable: any format that one of its structures allows, the preferred first. */
export class Caps extends Compound {
  /** Allows every format. */
  static readonly ANY: Caps = new Caps([], true);
  /** Allows none. */
  static readonly EMPTY: Caps = new Caps([]);

  /** The alternatives, in order of preference. {@link Caps.ANY} has none. */
  readonly structures: readonly Structure[];
  /** Whether these caps allow every format. */
  readonly isAny: boolean;
  readonly #shapes: readonly Shape[];

  private constructor(structures: Structure[], isAny = false) {
    super();
    this.structures = Object.freeze(structures);
    this.isAny = isAny;
    this.#shapes = structures.map(shapeOf);
    Object.freeze(this);
  }

  /** Reads GStreamer's syntax. Throws "syntax" with the column, or "limit" if it is nested too deeply. */
  static parse(text: string): Caps {
    return new CapsParser(text, "caps", makers).caps();
  }

  /** Caps with these alternatives. */
  static of(...structures: Structure[]): Caps {
    if (!structures.every((structure) => structure instanceof Structure)) {
      throw new MediaError("invalid-argument", "Caps.of takes structures: for text, use Caps.parse");
    }
    return new Caps(structures);
  }

  /** Caps as they are, or text parsed. */
  static from(value: Caps | string): Caps {
    return value instanceof Caps ? value : Caps.parse(value);
  }

  /** Whether these caps allow no format. */
  get isEmpty(): boolean {
    return !this.isAny && this.structures.length === 0;
  }

  /** Whether there is exactly one structure, with nothing left to choose. */
  get isFixed(): boolean {
    return this.structures.length === 1 && this.structures[0].isFixed && !hasAnyFeatures(this.#shapes[0]);
  }

  /** The formats that both allow, in this side's order of preference. */
  intersect(other: Caps): Caps {
    const theirs = Caps.from(other);
    if (this.isAny || theirs.isAny) return this.isAny ? theirs : this;
    return toCaps(distinct(this.#shapes.flatMap((a) => theirs.#shapes.flatMap((b) => intersectShapes(a, b) ?? []))));
  }

  /** Whether some format is allowed by both. */
  canIntersect(other: Caps): boolean {
    const theirs = Caps.from(other);
    if (this.isAny || theirs.isAny) return !this.isEmpty && !theirs.isEmpty;
    return this.#shapes.some((a) => theirs.#shapes.some((b) => intersectShapes(a, b) !== undefined));
  }

  /** These formats, then those of `other` that are new. */
  union(other: Caps): Caps {
    const theirs = Caps.from(other);
    return this.isAny || theirs.isAny ? Caps.ANY : toCaps(distinct([...this.#shapes, ...theirs.#shapes]));
  }

  /** Whether each structure here lies within one of `other`'s. */
  isSubsetOf(other: Caps): boolean {
    const theirs = Caps.from(other);
    if (this.isAny || theirs.isAny) return theirs.isAny;
    return this.#shapes.every((a) => theirs.#shapes.some((b) => isShapeSubset(a, b)));
  }

  /** Whether each is a subset of the other. */
  equals(other: Caps): boolean {
    return other instanceof Caps && this.isSubsetOf(other) && other.isSubsetOf(this);
  }

  /** The first structure, with the first of each choice and the lowest of each range. Empty caps stay empty. */
  fixate(): Caps {
    if (this.isAny) throw new MediaError("invalid-argument", "ANY caps name no format to fixate: intersect them first");
    return toCaps(this.#shapes.slice(0, 1).map(fixateShape));
  }

  /** GStreamer's syntax, with every field's type. */
  toString(): string {
    return this.isAny ? "ANY" : this.#shapes.map(printShape).join("; ") || "EMPTY";
  }

  /** In JSON, caps are their text. */
  toJSON(): string {
    return this.toString();
  }

  static {
    toCaps = (shapes) => shapes.length === 0 ? Caps.EMPTY : new Caps(shapes.map(toStructure));
  }
}

function withFields(fields: Map<string, Field>, values: Readonly<Record<string, unknown>>): Map<string, Field> {
  if (typeof values !== "object" || values === null) {
    throw new MediaError("invalid-argument", "A structure's fields must be given as an object");
  }
  for (const [key, value] of Object.entries(values)) fields.set(key, toField(value, fields.get(key)?.type));
  return fields;
}

/** Drops each shape that an earlier one already allows. */
function distinct(shapes: readonly Shape[]): Shape[] {
  const kept: Shape[] = [];
  for (const shape of shapes) {
    if (!kept.some((earlier) => isShapeSubset(shape, earlier))) kept.push(shape);
  }
  return kept;
}
