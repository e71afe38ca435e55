/** What a launch line says, before any element is made. Columns start at 1, and a `${value}` is one column wide. */

/** One `${value}` of a template. */
export interface Interpolated {
  readonly value: unknown;
}

/** Literal text and template values, in the order written. No string in it is empty. */
export type Text = readonly (string | Interpolated)[];

/** `name=value`. */
export interface Assignment {
  readonly column: number;
  /** The name, split at "::". All but the last are children. */
  readonly path: readonly string[];
  /** Without its quotes and escapes. What it means depends on the property's type. */
  readonly value: Text;
}

interface Linkable {
  readonly column: number;
  /** The pads named for the link that comes in. None means whichever fits. */
  readonly sinkPads: readonly string[];
  /** The pads named for the link that goes out. */
  readonly srcPads: readonly string[];
}

/** `factory name=value …` */
export interface ElementNode extends Linkable {
  readonly kind: "element";
  readonly factory: string;
  readonly properties: readonly Assignment[];
}

/** `( … )` or `factory.( name=value … )` */
export interface BinNode extends Linkable {
  readonly kind: "bin";
  readonly factory: string;
  readonly properties: readonly Assignment[];
  readonly chains: readonly Chain[];
}

/** `name.` or `name.pad,pad`: an element that is made elsewhere in the line. Only at either end of a chain. */
export interface ReferenceNode extends Linkable {
  readonly kind: "reference";
  readonly name: string;
}

/** `scheme://…`: a source at the start of a chain, a sink at its end. */
export interface UriNode extends Linkable {
  readonly kind: "uri";
  readonly uri: Text;
}

/** A `${value}` in an element's place, such as an element, a URL or a factory's name. */
export interface ValueNode extends Linkable, Interpolated {
  readonly kind: "value";
  readonly properties: readonly Assignment[];
}

/** Whatever can stand beside a link. */
export type ChainNode = ElementNode | BinNode | ReferenceNode | UriNode | ValueNode;

/** `!` or `:`, or two of them with caps in between. */
export interface Link {
  readonly column: number;
  /** True for ":", which links every pad that fits, where "!" links one. */
  readonly all: boolean;
  /** The caps as written, escapes included; `textToCaps` reads them. */
  readonly filter?: { readonly column: number; readonly caps: Text };
}

/** `links[i]` joins `nodes[i]` to `nodes[i + 1]`. */
export interface Chain {
  readonly nodes: readonly ChainNode[];
  readonly links: readonly Link[];
}
