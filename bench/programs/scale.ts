// Builds, plays and frees something of a given size, and prints the milliseconds that this took.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { Bin, type Element, ElementFactory, parseLaunch, Pipeline } from "../../mod.ts";
import { entriesOf } from "../../src/playback/lists.ts";
import { tempPath } from "../../tests/support/temp.ts";
import { args } from "./arguments.ts";

const SOURCE = "fakesrc num-buffers=10";
const TONE = "audiotestsrc num-buffers=10 ! audio/x-raw,format=S16LE,rate=8000,channels=1";

async function run(made: Pipeline, buffers: number): Promise<void> {
  await using pipeline = made;
  await pipeline.play();
  await pipeline.finished();
  assert.equal(rendered(pipeline), buffers);
}

function rendered(sink: Element): number {
  if (sink instanceof Bin) return sink.sinks.reduce((sum, inner) => sum + rendered(inner), 0);
  return sink.get("stats").get("rendered");
}

function fileOf(name: string, count: number, part: (index: number) => string): string {
  const path = tempPath(name);
  writeFileSync(path, Array.from({ length: count }, (_, index) => part(index)).join(""));
  return path;
}

const SHAPES: Record<string, (count: number) => Promise<void>> = {
  chain: (count) => run(parseLaunch(`${SOURCE} ${"! identity ".repeat(count)} ! fakesink`), 10),
  bins: (count) => run(parseLaunch(`( ${SOURCE} ! fakesink ) `.repeat(count)), 10 * count),
  tee: (count) => run(parseLaunch(`${SOURCE} ! tee name=t ${"t. ! queue ! fakesink ".repeat(count)}`), 10 * count),
  concat: (count) => run(parseLaunch(`concat name=c ! fakesink ${`${SOURCE} ! c. `.repeat(count)}`), 10 * count),
  funnel: (count) => run(parseLaunch(`funnel name=f ! fakesink ${`${SOURCE} ! f. `.repeat(count)}`), 10 * count),
  mixer: (count) => run(parseLaunch(`audiomixer name=m ! fakesink ${`${TONE} ! m. `.repeat(count)}`), 128),
  async probes(count) {
    const pipeline = parseLaunch(`${SOURCE} ! fakesink `.repeat(count));
    let seen = 0;
    for (const sink of pipeline.sinks) sink.sinkPads[0].addProbe(["buffer"], () => void seen++);
    await run(pipeline, 10 * count);
    assert.equal(seen, 10 * count);
  },
  ghosts(count) {
    const [pipeline, inner] = [new Pipeline(), new Bin()];
    pipeline.add(inner);
    for (let index = 0; index < count; index++) {
      const [source, sink] = [ElementFactory.make("fakesrc", { "num-buffers": 10 }), ElementFactory.make("fakesink")];
      inner.add(source);
      pipeline.add(sink);
      source.link(sink);
    }
    return run(pipeline, 10 * count);
  },
  cues(count) {
    const time = (seconds: number) => new Date(seconds * 1000).toISOString().slice(11, 23);
    const path = fileOf("a.srt", count, (index) => `${index + 1}\n${time(index)} --> ${time(index + 1)}\nA cue\n\n`);
    return run(parseLaunch(`filesrc location=${path} ! subparse ! fakesink`), count);
  },
  async entries(count) {
    const path = fileOf("a.m3u", count, (index) => `#EXTINF:1,Song ${index}\n${index}.mp3\n`);
    assert.equal((await entriesOf(path, { warn: assert.fail })).length, count);
  },
};

const [shape, count] = [SHAPES[args[0]], Number(args[1])];
await shape(2);
const started = performance.now();
await shape(count);
console.log(`${performance.now() - started}`);
