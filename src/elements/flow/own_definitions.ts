/** What an application gives `ElementFactory.register`. */
import type { AudioSample, Element, Property, Sample, SinkProperties, VideoSample } from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import type { SampleTiming } from "./feeding_source.ts";
import type { DefinedProperties, PropertyDefinitions } from "./own_properties.ts";

/** @ignore What every kind of element says of itself. */
export interface ElementDefinition<Definitions extends PropertyDefinitions> {
  /** What `ElementFactory.make` and launch lines call it. */
  readonly name: string;
  /** What it does, in one line. */
  readonly description?: string;
  /** Its own properties. */
  readonly properties?: Definitions;
}

/** @ignore The types of an element with these properties of its own, and `Inherited` from its kind. */
export type OwnTraits<Definitions extends PropertyDefinitions, Inherited = unknown> = {
  properties: DefinedProperties<Definitions> & Inherited;
};

/** @ignore What every source of an application's has. "uri" exists only with `schemes`. */
export type OwnSourceProperties = {
  "num-buffers": Property<number>;
  "is-live": Property<boolean>;
  uri: Property<string | undefined, string | null | undefined>;
};

/** @ignore The kind of sample that caps stand for. */
export type SampleOf<Text> = Text extends `${string};${string}` ? Sample
  : Text extends `video/x-raw${string}` ? VideoSample
  : Text extends `audio/x-raw${string}` ? AudioSample
  : Sample;

/** What a source yields: bytes, a sample, or either with its timing, or with caps other than the source's. */
export type Chunk =
  | ArrayBufferView
  | Sample
  | SampleTiming & { readonly data: ArrayBufferView | Sample; readonly caps?: Caps | string };

/** An element that starts a stream. */
export interface SourceDefinition<Definitions extends PropertyDefinitions> extends ElementDefinition<Definitions> {
  /** The format of the bytes that it yields. Without caps they are a file's bytes, for decodebin. */
  readonly caps?: Caps | string;
  /** URI schemes for which playbin and launch lines make it, with the URI in its property "uri". */
  readonly schemes?: readonly string[];
  /** Called for each run, and read as fast as the pipeline takes it. `signal` is aborted when no more is wanted. */
  source(
    element: Element<OwnTraits<Definitions, OwnSourceProperties>>,
    signal: AbortSignal,
  ): AsyncIterable<Chunk> | Iterable<Chunk>;
}

/** @ignore What filters and sinks share. */
export interface HandlerDefinition<Definitions extends PropertyDefinitions, Traits, Text, State>
  extends ElementDefinition<Definitions> {
  /** The formats that it takes. */
  readonly caps?: Text;
  /** Called at the start of each run. What it gives is passed to the other functions. */
  start?(element: Element<Traits>): State | Promise<State>;
  /** Called when the run is stopped. The pipeline's `stop()` waits for it. */
  stop?(element: Element<Traits>, state: State): unknown;
}

/** An element that changes samples in place. */
export interface FilterDefinition<Definitions extends PropertyDefinitions, Text, State>
  extends HandlerDefinition<Definitions, OwnTraits<Definitions>, Text, State> {
  /** Gets each sample, borrowed and writable. The stream waits for it. With "drop", a gap passes in its place. */
  filter(
    sample: SampleOf<Text>,
    element: Element<OwnTraits<Definitions>>,
    state: State,
  ): "drop" | void | Promise<"drop" | void>;
}

/** An element that ends a stream. It has every sink's properties, such as "sync". */
export interface SinkDefinition<Definitions extends PropertyDefinitions, Text, State>
  extends HandlerDefinition<Definitions, OwnTraits<Definitions, SinkProperties>, Text, State> {
  /** Gets each sample at its time, borrowed. The stream waits for it. */
  sink(sample: SampleOf<Text>, element: Element<OwnTraits<Definitions, SinkProperties>>, state: State): unknown;
}

/** A subclass of `Bin` or `Element`. */
export interface ClassDefinition<Definitions extends PropertyDefinitions, Made extends Element>
  extends ElementDefinition<Definitions> {
  /** Its constructor passes the name on to `super`. From then on its objects have the properties and signals. */
  readonly class: new (name?: string) => Made;
  /** The signals that it emits, each with a line that describes it. */
  readonly signals?: Readonly<Record<string, string>>;
}
