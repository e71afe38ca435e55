import assert from "node:assert/strict";
import { test } from "node:test";
import { bytesOf, capture, framesOf, source } from "./frames.ts";

const SNOW = `${source("snow", "GRAY8", 16, 8, 4)},framerate=10/1`;
const TONE = "audiotestsrc num-buffers=4 wave=square volume=0.5 ! audio/x-raw,format=F32LE,rate=8000,channels=1";

test("a graph filters video, and may change its size and rate", async () => {
  assert.deepEqual(await bytesOf(`${SNOW} ! avfilter graph=hflip`), await bytesOf(`${SNOW} ! videoflip method=4`));
  const frames = await framesOf(`${SNOW} ! avfilter graph="split[a][b];[a][b]hstack,fps=5"`);
  assert.deepEqual(frames.map(({ width, time, duration }) => [width, time, duration]), [[32, 0, 0.2], [32, 0.2, 0.2]]);
});

test("a graph filters audio, or makes video of it", async () => {
  const samples = new Float32Array((await bytesOf(`${TONE} ! avfilter graph=volume=0.5`)).buffer);
  assert.equal(samples.length, 4096);
  assert.deepEqual(new Set(samples.map(Math.abs)), new Set([0.25]));
  assert.equal((await framesOf(`${TONE} ! avfilter graph=showwaves=s=40x20`))[0].width, 40);
});

test("what a graph holds back comes out at the end, and a graph may end the stream", async () => {
  const plain = (await framesOf(SNOW)).map(({ data }) => data);
  assert.deepEqual((await framesOf(`${SNOW} ! avfilter graph=reverse`)).map(({ data }) => data), plain.toReversed());
  assert.equal((await framesOf("videotestsrc ! avfilter graph=trim=end_frame=3")).length, 3);
});

test("it follows a change of format and a change of graph", async () => {
  const frames = await framesOf(
    `${SNOW} ! videoflip name=flip ! avfilter name=filter graph=crop=iw/2`,
    (all, count) => {
      if (count === 1) all.getByName("flip")!.set("method", "clockwise");
      if (count === 2) all.getByName("filter")!.set("graph", "");
      if (count === 3) all.getByName("filter")!.set("graph", "pad=iw*3");
    },
  );
  assert.deepEqual(frames.map(({ width }) => width), [8, 4, 8, 24]);
});

test("a seek forgets what the graph held", async () => {
  const captured = capture(`${source("ball", "GRAY8", 64, 64, 100)},framerate=10/1 ! avfilter graph=yadif`);
  await using pipeline = captured.pipeline;
  await pipeline.pause();
  await pipeline.seek(5, { stop: 5.3 });
  await pipeline.play();
  await pipeline.finished();
  assert.deepEqual(captured.frames.map(({ time }) => time), [5, 5.1, 5.2]);
});

test("a bad graph is an error that says what is wrong", async () => {
  const faults = {
    nosuch: /"nosuch": No such filter/,
    split: /one input and one output/,
    volume: /takes audio, and the stream is video/,
    "crop=999": /"crop=999"/,
  };
  for (const [graph, message] of Object.entries(faults)) {
    await assert.rejects(framesOf(`${SNOW} ! avfilter graph=${graph}`), message);
  }
});
