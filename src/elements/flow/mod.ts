/** The elements by which an application takes samples out of a pipeline, and puts them in. */
export { AppSink } from "./app_sink.ts";
export { AppSrc } from "./app_src.ts";
export type { SampleTiming } from "./feeding_source.ts";
