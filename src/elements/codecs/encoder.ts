import { type Fields, formatFields, type NativeNode } from "../../../ffi/mod.ts";
import {
  allowedCaps,
  always,
  type ElementDeclaration,
  internal,
  NativeElement,
  type Pad,
  type PadDirection,
  type Properties,
} from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { Structure } from "../../values/structure.ts";
import { prepareBareFile } from "./bare_files.ts";
import { choicesOf, farEnds, framingFor, isKind } from "./neighbours.ts";

/** The value of each property. */
export type Values<P extends Properties> = { readonly [Name in keyof P]: P[Name]["default"] };

/** What an encoder's settings depend on, besides its properties' values. */
export interface Circumstances<P extends Properties> {
  /** The properties that were set, for those whose default is a preset's. */
  readonly given: Partial<Values<P>>;
  /** The caps that its peer prefers. */
  readonly wanted: Structure | undefined;
}

/** One row of the table of encoders. */
export interface EncoderRow<P extends Properties> {
  readonly name: string;
  readonly title: string;
  /** libavcodec's encoders; the first that it has is used. */
  readonly encoders: readonly string[];
  readonly takes: string;
  readonly gives: string;
  /** They cannot change while it runs, unless they say `fixedWhileRunning: false`. */
  readonly properties: P;
  /** libavcodec's options. */
  settings(values: Values<P>, circumstances: Circumstances<P>): Fields;
  /** The raw formats that a profile named in its peer's caps can hold. */
  readonly profiles?: Readonly<Record<string, string>>;
}

type EncoderDeclaration<P extends Properties = Properties> = ElementDeclaration & {
  readonly properties: P;
  readonly row: EncoderRow<Properties>;
};

class Encoder extends NativeElement {
  readonly #given: Record<string, unknown> = {};

  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    this.#given[name] = value;
    if (this.node) this.#configure(this.node);
  }

  override [internal.reconfigure](_src: Pad): void {
    if (this.node) this.#configure(this.node);
  }

  #configure(node: NativeNode): void {
    const { row } = this[internal.declaration] as EncoderDeclaration;
    const [src] = this.srcPads;
    const values = Object.fromEntries(Object.keys(row.properties).map((name) => [name, this.get(name)]));
    const [wanted] = allowedCaps(src).structures;
    const offered = choicesOf(wanted, "stream-format");
    const prefersBytes = values["byte-stream"] && offered.includes("byte-stream");
    node.set("settings", formatFields(row.settings(values, { given: this.#given, wanted })));
    node.set("framing", framingFor(prefersBytes ? "byte-stream" : offered[0]));
    prepareBareFile(node, src);
    node.set("prerolls-early", farEnds(src).every((end) => isKind(end, /Muxer|Parser|Sink\/File/)));
  }
}

const SHARED_FIELDS = ["width", "height", "framerate", "pixel-aspect-ratio", "rate", "channels"];

/** A size or a rate is the same on both sides. */
function capsAcross({ takes, gives, profiles = {} }: EncoderRow<Properties>, caps: Caps, toward: PadDirection): Caps {
  if (caps.isAny) return caps;
  const [name] = /^[^,]+/.exec(toward === "sink" ? takes : gives)!;
  return caps.structures.reduce((all, structure) => {
    const shared = SHARED_FIELDS.filter((field) => structure.has(field)).map((field) => [field, structure.get(field)]);
    const across = Caps.of(new Structure(name, Object.fromEntries(shared)));
    const formats = toward === "sink" && profiles[String(choicesOf(structure, "profile")[0])];
    return all.union(formats ? across.intersect(Caps.parse(`${name}, format=${formats}`)) : across);
  }, Caps.of());
}

/** Declares an encoder, and keeps the types of its properties. */
export function defineEncoder<const P extends Properties>(given: EncoderRow<P>): EncoderDeclaration<P> {
  const row = given as EncoderRow<Properties>;
  const properties = Object.entries(row.properties)
    .map(([name, property]) => [name, { option: false, fixedWhileRunning: true, ...property }]);
  const kind = row.takes.startsWith("audio/") ? "Audio" : row.gives.startsWith("image/") ? "Image" : "Video";
  return {
    name: row.name,
    summary: `Encodes ${row.title}`,
    klass: `Codec/Encoder/${kind}`,
    pads: { sink: always(row.takes), src: always(row.gives) },
    properties: Object.fromEntries(properties),
    capsAcross: (caps, toward) => capsAcross(row, caps, toward),
    class: Encoder,
    node: "encoder",
    module: "encode",
    options: { encoders: row.encoders.join(",") },
    row,
  };
}

/** The same encoder, with more of libavcodec's options. */
export function withSettings(
  declaration: ElementDeclaration & Pick<EncoderDeclaration, "row">,
  more: Fields,
): ElementDeclaration {
  const { row } = declaration;
  const settings: typeof row.settings = (...given) => ({ ...row.settings(...given), ...more });
  return { ...declaration, row: { ...row, settings } } as ElementDeclaration;
}
