/** An element's one declaration, from which its types, its checks and its description all come. */
import type { Fields, ModuleName } from "../../../ffi/mod.ts";
import type { Caps } from "../../values/caps.ts";
import type { Element } from "./element.ts";
import type { PadDirection, PadTemplate } from "./pad_template.ts";
import type { Traits } from "../object/traits.ts";

/** What an element means to the bin that holds it. */
export type ElementFlag = "sink" | "source" | "provide-clock" | "require-clock";

/** The class that makes elements of a declaration. */
export type ElementClass = new (name: string | undefined, declaration: ElementDeclaration) => Element;

export interface ElementDeclaration extends Traits {
  /** The factory's name. */
  readonly name: string;
  /** One line. */
  readonly summary: string;
  /** GStreamer's words for what it is, such as "Codec/Decoder/Audio". */
  readonly klass?: string;
  /** Above 0, it can be plugged automatically, the highest first. */
  readonly rank?: number;
  readonly pads?: Readonly<Record<string, PadTemplate>>;
  readonly flags?: readonly ElementFlag[];
  /** The URI schemes that it reads or writes, through its property "uri" or "location". */
  readonly schemes?: readonly string[];
  /** By default `NativeElement`. */
  readonly class?: ElementClass;

  /** The kind of native node that moves its media, and the module that holds that kind, if not the core. */
  readonly node?: string;
  readonly module?: ModuleName;
  /** Options of the node that no property stands for. */
  readonly options?: Fields;

  /**
   * What can be on the side `toward`, if `caps` are on the other. Absent if the two sides are unrelated, as a decoder's
   * are.
   */
  capsAcross?(caps: Caps, toward: PadDirection): Caps;
  /** Its node chooses its output, and is told what its peer allows. */
  readonly negotiates?: boolean;
}

/** For `capsAcross`: both sides carry the same. */
export function sameCaps(caps: Caps): Caps {
  return caps;
}

/** Declares a kind of element. It keeps the types of its properties and signals, and forgets that of its class. */
export function defineElement<const Declaration extends ElementDeclaration>(
  declaration: Declaration,
): { [Key in keyof Declaration]: Key extends "class" ? ElementClass : Declaration[Key] };
export function defineElement(declaration: ElementDeclaration): ElementDeclaration {
  return declaration;
}

/** The declarations of the classes that applications have registered. */
export const classDeclarations: WeakMap<object, ElementDeclaration> = new WeakMap();
