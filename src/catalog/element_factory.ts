import "./builtins.ts";
import {
  allElementNames,
  type AnyName,
  type Bin,
  createElement,
  demandUriElement,
  type Element,
  type ElementDeclaration,
  findDeclaration,
  makeElement,
  type Pipeline,
  type PropertyInputs,
  register,
  type SinkProperties,
  type Untyped,
} from "../core/kit.ts";
import type { SplitMuxSink } from "../elements/codecs/split_mux_sink.ts";
import type { AppSink, AppSrc } from "../elements/flow/mod.ts";
import type {
  ClassDefinition,
  FilterDefinition,
  OwnSourceProperties,
  OwnTraits,
  SinkDefinition,
  SourceDefinition,
} from "../elements/flow/own_definitions.ts";
import type { PropertyDefinitions } from "../elements/flow/own_properties.ts";
import type { VideoOverlay } from "../elements/window/overlay.ts";
import type { MultiClientSink, MultiFdSink } from "../elements/sockets/multi_client_sink.ts";
import type { PlayBin } from "../playback/play_bin.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import type { Builtins } from "./builtins.ts";
import { toDeclaration } from "./own_declaration.ts";

/** The properties and signals of a factory's elements, where its name is known at compile time. */
export type TraitsOf<Name extends string> = Name extends keyof Builtins ? Builtins[Name] : Untyped;

/** What a factory makes. */
export type ElementOf<Name extends string> = Name extends "playbin" | "playbin3" ? PlayBin
  : Name extends "appsink" ? AppSink
  : Name extends "appsrc" ? AppSrc
  : Name extends "splitmuxsink" ? SplitMuxSink
  : Name extends "sdlvideosink" | "ximagesink" | "xvimagesink" ? Element<TraitsOf<Name>> & VideoOverlay
  : Name extends "multifdsink" ? MultiFdSink<TraitsOf<Name>>
  : Name extends "tcpserversink" ? MultiClientSink<TraitsOf<Name>>
  : Name extends "pipeline" ? Pipeline<TraitsOf<Name>>
  : Name extends
    | "bin"
    | `${"" | "uri"}decodebin${"" | "3"}`
    | "playsink"
    | "hlssink2"
    | `auto${"audio" | "video"}src`
    | `${"auto" | "gconf"}${string}sink` ? Bin<TraitsOf<Name>>
  : Element<TraitsOf<Name>>;

/** A factory of elements that are typed by `Traits`. */
export type FactoryOf<Traits> = ElementFactory<Element<Traits>, Traits>;

type NoProperties = Record<never, never>;

function toProperties(nameOrProperties: unknown): Record<string, unknown> {
  if (typeof nameOrProperties === "string") return { name: nameOrProperties };
  if (nameOrProperties === undefined || typeof nameOrProperties === "object") return { ...nameOrProperties };
  throw new MediaError("invalid-argument", `An element takes a name or its properties, not ${typeof nameOrProperties}`);
}

/** Makes elements of one kind. */
export class ElementFactory<Made extends Element = Element, Traits = Untyped> {
  readonly #declaration: ElementDeclaration;

  private constructor(declaration: ElementDeclaration) {
    this.#declaration = declaration;
  }

  /** Makes an element. Wrong properties and values fail at compile time, and throw at run time. */
  static make<Name extends keyof Builtins | AnyName>(
    factory: Name,
    nameOrProperties?: string | PropertyInputs<TraitsOf<Name>>,
  ): ElementOf<Name> {
    return makeElement(factory, toProperties(nameOrProperties)) as ElementOf<Name>;
  }

  /** Makes the source that reads a URI or a path, or the sink that writes it, set to that URI. */
  static makeFromUri(uri: string | URL, role: "source" | "sink" = "source", name?: string): Element {
    return demandUriElement(uri, role, name);
  }

  /** Adds a source of the application's own, which `make` and launch lines then know by its name. */
  static register<const Own extends PropertyDefinitions = NoProperties>(
    definition: SourceDefinition<Own>,
  ): FactoryOf<OwnTraits<Own, OwnSourceProperties>>;
  /** Adds a filter of the application's own. */
  static register<
    const Own extends PropertyDefinitions = NoProperties,
    const Text extends Caps | string = Caps,
    State = void,
  >(
    definition: FilterDefinition<Own, Text, State>,
  ): FactoryOf<OwnTraits<Own>>;
  /** Adds a sink of the application's own. */
  static register<
    const Own extends PropertyDefinitions = NoProperties,
    const Text extends Caps | string = Caps,
    State = void,
  >(
    definition: SinkDefinition<Own, Text, State>,
  ): FactoryOf<OwnTraits<Own, SinkProperties>>;
  /** Adds a subclass of `Bin` or `Element`. */
  static register<Made extends Element, const Own extends PropertyDefinitions = NoProperties>(
    definition: ClassDefinition<Own, Made>,
  ): ElementFactory<Made, OwnTraits<Own>>;
  static register(definition: unknown): ElementFactory {
    const declaration = toDeclaration(definition);
    register([declaration]);
    return new ElementFactory(declaration);
  }

  /** The factory of this name, if there is one. */
  static find(factory: string): ElementFactory | undefined {
    const declaration = findDeclaration(factory);
    return declaration && new ElementFactory(declaration);
  }

  /** Every factory, in the order of their names. */
  static list(): readonly ElementFactory[] {
    return allElementNames().flatMap((name) => ElementFactory.find(name) ?? []);
  }

  /** What `make` and launch lines call it. */
  get name(): string {
    return this.#declaration.name;
  }

  /** What its elements do, in one line. */
  get description(): string {
    return this.#declaration.summary;
  }

  /** The URI schemes that its elements read or write. */
  get uriSchemes(): readonly string[] {
    return [...this.#declaration.schemes ?? []];
  }

  /** Makes one of its elements. */
  create(nameOrProperties?: string | PropertyInputs<Traits>): Made {
    return createElement(this.#declaration, toProperties(nameOrProperties)) as Made;
  }
}
