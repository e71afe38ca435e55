import assert from "node:assert/strict";
import { test } from "node:test";
import { assertLikeGStreamer, capture, FORMATS, framesOf, NEEDS_GSTREAMER, picturesOf, source } from "./frames.ts";

test("the patterns are GStreamer's, byte for byte", NEEDS_GSTREAMER, async () => {
  const patterns = [
    ..."smpte snow black white red green blue checkers-1 checkers-2 checkers-4 checkers-8 circular blink".split(" "),
    ..."smpte75 gamut ball smpte100 pinwheel spokes gradient colors".split(" "),
    "zone-plate kx2=20 ky2=20 kt=1 kxy=7 xoffset=3",
    "chroma-zone-plate kx=3 kyt=2",
    "bar horizontal-speed=5 foreground-color=0x80c83264 background-color=0xff102030",
  ];
  await assertLikeGStreamer(patterns.flatMap((each) => ["I420", "RGBA"].map((as) => source(each, as, 104, 62, 3))));
});

test("the formats are packed as GStreamer's are, in SD and in HD", NEEDS_GSTREAMER, async () => {
  // The filter that quarters chroma is another.
  const formats = FORMATS.filter((format) => format !== "Y41B" && format !== "YUV9");
  const lines = formats.map((format) => source("smpte", format, 48, 34));
  await assertLikeGStreamer([...lines, source("smpte", "I420", 1280, 720), source("smpte75", "NV12", 1280, 480)]);
});

test("by default it makes 320x240 at 30 frames a second, from its offset on", async () => {
  const frames = await framesOf("videotestsrc num-buffers=4 timestamp-offset=2000000000");
  assert.deepEqual(frames.map(({ time }) => time!.toFixed(3)), ["2.000", "2.033", "2.067", "2.100"]);
  assert.deepEqual([frames[0].width, frames[0].height], [320, 240]);
});

test("with no frame rate it makes one picture", async () => {
  assert.equal((await framesOf("videotestsrc ! video/x-raw,framerate=0/1")).length, 1);
});

test("every pattern can be drawn at any size", async () => {
  for (let pattern = 0; pattern <= 24; pattern++) {
    for (const [width, height] of [[1, 1], [3, 45]]) {
      const [picture] = await picturesOf(source(`${pattern} horizontal-speed=-7`, "I420", width, height, 2));
      assert.deepEqual([picture.width, picture.height], [width, height]);
    }
  }
});

test("a still pattern follows a change of colour, and is not spoilt by what is done to its frames", async () => {
  const line = `${source("solid-color name=source foreground-color=0xff404040", "GRAY8", 4, 1, 4)} ! gamma gamma=2`;
  const frames = await framesOf(line, (pipeline, count) => {
    if (count === 3) pipeline.getByName("source")!.set("foreground-color", 0xff000000);
  });
  assert.deepEqual(frames.map(({ data }) => data[0]), [135, 135, 135, 64]);
});

test("it seeks to the frame that is showing, and knows its duration", async () => {
  const captured = capture(`${source("ball", "GRAY8", 64, 64, 30)},framerate=10/1`);
  await using pipeline = captured.pipeline;
  await pipeline.pause();
  assert.equal(pipeline.duration, 3);
  assert.equal(pipeline.queryDuration("default"), 30n);
  await pipeline.seek(1.25, { stop: 1.5 });
  await pipeline.play();
  await pipeline.finished();
  const all = await framesOf(`${source("ball", "GRAY8", 64, 64, 15)},framerate=10/1`);
  assert.deepEqual(captured.frames.map(({ data }) => data), all.slice(12).map(({ data }) => data));
});

test("when live, it does not preroll and keeps to the clock", async () => {
  const captured = capture(`${source("black is-live=true", "GRAY8", 4, 4, 5)},framerate=20/1`);
  await using pipeline = captured.pipeline;
  assert.equal(pipeline.setState("paused"), "no-preroll");
  const start = performance.now();
  await pipeline.play();
  await pipeline.finished();
  assert.equal(captured.frames.length, 5);
  assert.ok(performance.now() - start >= 195);
});

test("imagefreeze repeats the first picture at the rate that is asked for", async () => {
  const still = source("snow", "GRAY8", 4, 4, 9);
  const [first] = await framesOf(still);
  const frames = await framesOf(`${still} ! imagefreeze num-buffers=3 ! video/x-raw,framerate=2/1`);
  assert.deepEqual(frames.map(({ time, data }) => [time, data]), [0, 0.5, 1].map((time) => [time, first.data]));
});

test("imagefreeze seeks, and ends when it is told to or has no picture", async () => {
  const captured = capture(`${source("snow", "GRAY8", 4, 4)} ! imagefreeze`);
  await using pipeline = captured.pipeline;
  await pipeline.pause();
  await pipeline.seek(10, { stop: 10.1 });
  await pipeline.play();
  await pipeline.finished();
  assert.deepEqual(captured.frames.map(({ time }) => time), [10, 10.04, 10.08]);

  const ended = await framesOf(
    "videotestsrc ! imagefreeze",
    (each, count) => count === 2 && each.sendEvent({ type: "eos" }),
  );
  assert.ok(ended.length >= 2);
  assert.deepEqual(await framesOf("videotestsrc num-buffers=0 ! imagefreeze"), []);
});
