import { type AppSink, type AppSrc, type Element, parseLaunch, type Pipeline, type Sample } from "../../mod.ts";

export const MONO = "audio/x-raw,format=S16LE,rate=8000,channels=1,layout=interleaved";
/** Pictures of one byte, ten a second. */
export const DOTS = "video/x-raw,format=GRAY8,width=1,height=1,framerate=10/1";
export const OUT = "appsink name=out sync=false";

export function named<Kind extends Element = Element>(pipeline: Pipeline, name: string): Kind {
  return pipeline.getByName(name) as Kind;
}

export function count(length: number, first = 0): number[] {
  return Array.from({ length }, (_, index) => first + index);
}

/** Pushes each value as a buffer of one byte, and ends the stream. */
export function feed(pipeline: Pipeline, name: string, values: readonly number[]): void {
  const source = named<AppSrc>(pipeline, name);
  for (const value of values) source.push(Uint8Array.of(value));
  source.end();
}

/** Plays the pipeline, and reads each sample that comes to an appsink. */
export async function collect<Value>(
  pipeline: Pipeline,
  read: (sample: Sample) => Value,
  name = "out",
): Promise<Value[]> {
  const values: Value[] = [];
  pipeline.setState("playing");
  for await (const sample of named<AppSink>(pipeline, name)) values.push(read(sample));
  return values;
}

export async function run<Value>(line: string, read: (sample: Sample) => Value): Promise<Value[]> {
  await using pipeline = parseLaunch(line);
  return await collect(pipeline, read);
}

export async function playOut(pipeline: Pipeline): Promise<void> {
  await pipeline.play();
  await pipeline.finished();
}

export function firstByte(sample: Sample): number {
  return sample.data[0];
}

/** In milliseconds. */
export function timeOf(sample: Sample): number {
  return Math.round(sample.time! * 1e6) / 1e3;
}

export function rendered(sink: Element): number {
  return sink.get("stats").get("rendered");
}
