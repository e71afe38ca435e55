import assert from "node:assert/strict";
import { test } from "node:test";
import { assertAsGStreamer, assertNear, floatCaps, NEEDS_GSTREAMER, Output, rms, run } from "./output.ts";

test("each tone has GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  for (const wave of ["sine", "square", "saw", "triangle", "silence", "sine-table"]) {
    for (const format of ["S16LE", "F32LE,channels=2,rate=48000", "S32LE"]) {
      await assertAsGStreamer(
        `audiotestsrc num-buffers=8 wave=${wave} freq=997 volume=0.6 ! audio/x-raw,format=${format}`,
      );
    }
  }
});

test("each way of storing samples has GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  await assertAsGStreamer("audiotestsrc num-buffers=20");
  for (const format of ["U8", "S8", "S16BE", "U16LE", "S24LE", "U24BE", "F32BE", "F64LE", "S16LE,channels=6"]) {
    await assertAsGStreamer(`audiotestsrc num-buffers=2 samplesperbuffer=5001 ! audio/x-raw,format=${format}`);
  }
  await assertAsGStreamer("audiotestsrc num-buffers=2 ! audio/x-raw,channels=2,layout=non-interleaved");
});

test("ticks have GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  await assertAsGStreamer("audiotestsrc num-buffers=100 wave=ticks");
  const ticks = "wave=ticks tick-interval=30000000 sine-periods-per-tick=4 marker-tick-period=3 marker-tick-volume=0.3";
  await assertAsGStreamer(`audiotestsrc num-buffers=10 ${ticks}`);
  await assertAsGStreamer(`audiotestsrc num-buffers=10 ${ticks} apply-tick-ramp=true`);
});

test("each noise has its level and its colour", async () => {
  const noises = {
    white: [0.46, 0],
    gaussian: [0.8, 0],
    pink: [0.13, 0.83],
    blue: [0.13, -0.83],
    red: [0.22, 0.98],
    violet: [0.22, -0.98],
  };
  for (const [colour, [level, correlation]] of Object.entries(noises)) {
    const { floats } = await run(
      `audiotestsrc num-buffers=1 samplesperbuffer=200000 wave=${colour}-noise ! ${floatCaps()}`,
    );
    const product = floats.reduce((sum, sample, index) => sum + sample * (floats[index - 1] ?? 0), 0) / floats.length;
    assertNear(rms(floats), level, 0.02, `the level of ${colour} noise`);
    assertNear(product / rms(floats) ** 2, correlation, 0.06, `the correlation of ${colour} noise`);
  }
});

test("timestamps count samples from the offset", async () => {
  const { chunks } = await run(
    `audiotestsrc num-buffers=3 samplesperbuffer=2000 timestamp-offset=1000000000 ! ${floatCaps()}`,
  );
  assert.deepEqual(chunks.map(({ time, duration }) => [time, duration]), [[1, 0.25], [1.25, 0.25], [1.5, 0.25]]);
});

test("a seek gives just that stretch of the same wave", async () => {
  const whole = await run(`audiotestsrc num-buffers=8 freq=333 ! ${floatCaps()}`);
  await using part = new Output(`audiotestsrc name=source freq=333 ! ${floatCaps()}`);
  await part.pipeline.pause();
  await part.pipeline.seek(0.25, { stop: 0.75 });
  const { floats } = await part.finish();
  assert.equal(floats.length, 4000);
  whole.floats.subarray(2000, 6000).forEach((sample, index) => assertNear(floats[index], sample, 1e-6));
  const source = part.pipeline.getByName("source")!;
  const positions = (["time", "default", "bytes"] as const).map((format) => source.queryPosition(format));
  assert.deepEqual(positions, [750_000_000n, 6000n, 24000n]);
});

test("a live source does not preroll, and keeps to the clock", async () => {
  await using output = new Output(
    `audiotestsrc is-live=true num-buffers=4 samplesperbuffer=400 ! ${floatCaps()}`,
    "sync=true",
  );
  assert.equal(output.pipeline.setState("paused"), "no-preroll");
  const start = performance.now();
  await output.finish();
  assert.ok(performance.now() - start >= 149);
  assert.deepEqual(output.pipeline.queryLatency(), { live: true, min: 50_000_000n });
});
