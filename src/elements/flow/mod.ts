/** How an application takes samples out of a pipeline, puts them in, and writes elements of its own. */
export { AppSink } from "./app_sink.ts";
export { AppSrc } from "./app_src.ts";
export type { SampleTiming } from "./feeding_source.ts";
export type { Chunk, ClassDefinition, FilterDefinition, SinkDefinition, SourceDefinition } from "./own_definitions.ts";
export { defineProperties, type PropertyDefinition } from "./own_properties.ts";
