import assert from "node:assert/strict";
import { test } from "node:test";
import type { Structure } from "../../mod.ts";
import {
  amplitudeAt,
  assertAsGStreamer,
  assertNear,
  floatCaps,
  NEEDS_GSTREAMER,
  Output,
  rms,
  run,
  steady,
} from "./output.ts";

async function levels(line: string): Promise<Structure[]> {
  await using output = new Output(line);
  const structures: Structure[] = [];
  output.pipeline.bus.on("element", ({ structure }) => structures.push(structure));
  await output.finish();
  return structures;
}

const first = (structure: Structure, field: string) => (structure.get(field) as number[])[0];

test("level reports each interval, and what is left at the end, as GStreamer does", async () => {
  const reports = await levels("audiotestsrc num-buffers=6 ! audio/x-raw,format=S16LE ! level");
  assert.deepEqual(reports.map((report) => [report.get("timestamp"), report.get("endtime")]), [[0n, 100_000_000n], [
    100_000_000n,
    139_319_728n,
  ]]);
  assertNear(first(reports[0], "rms"), -4.94898044, 1e-6);
  assertNear(first(reports[1], "peak"), -1.93866415, 1e-6);
  assert.deepEqual(await levels("audiotestsrc num-buffers=6 ! level post-messages=false"), []);
});

test("level holds a peak, then lets it fall", async () => {
  const inputs = `audiomixer name=m ${steady(1, 8)} ! m. ${steady(0, 48)} ! m. m.`;
  const reports = await levels(`${inputs} ! level peak-ttl=200000000 peak-falloff=20`);
  assert.equal(reports.length, 6);
  [0, 0, 0, -2, -4, -6].forEach((decay, index) => assertNear(first(reports[index], "decay"), decay, 1e-6));
});

test("scaletempo changes the length and keeps the pitch", async () => {
  for (const [rate, format] of [[0.25, "F32LE"], [0.8, "S16LE"], [1, "F32LE"], [1.5, "S24LE"], [4, "F32LE"]] as const) {
    const source = `audiotestsrc freq=400 ! audio/x-raw,format=${format},rate=8000`;
    const { floats, chunks } = await run(`${source} ! scaletempo ! audioconvert ! ${floatCaps()}`, async (pipeline) => {
      await pipeline.pause();
      await pipeline.seek(1, { stop: 2.5, rate });
    });
    assert.equal(floats.length, 12000 / rate);
    assertNear(amplitudeAt(floats.subarray(0, 2000), 400, 8000), 0.8, 0.02, `the tone at ${rate}`);
    assertNear(chunks.at(-1)!.time, 2.43, 0.07, "the last stream time");
  }
});

test("wavescope draws the wave at the size and rate asked for", async () => {
  const scope = (style: string, source: string) =>
    run(`${source} ! wavescope style=${style} ! video/x-raw,width=16,height=8,framerate=10/1`);
  const litRows = (data: Uint8Array) =>
    [0, 1, 2, 3, 4, 5, 6, 7].filter((row) => data.subarray(row * 64, row * 64 + 64).includes(255));
  const { chunks } = await scope("dots", steady(0.5, 25));
  assert.deepEqual(chunks.map(({ time, data }) => [time, litRows(data)]), [[0, [6]], [0.1, [6]], [0.2, [6]]]);
  const square = `audiotestsrc wave=square freq=20 volume=0.5 num-buffers=1 ! ${floatCaps()}`;
  assert.deepEqual(litRows((await scope("dots", square)).chunks[0].data), [2, 6]);
  assert.deepEqual(litRows((await scope("lines", square)).chunks[0].data), [2, 3, 4, 5, 6]);
});

test("polysynth plays each voice, also one that the line names before it exists", async () => {
  const voices = "voice0::freq=400 voice5::freq=1000 voice5::volume=0.5 voices=6";
  const samples = (await run(`polysynth num-buffers=8 ${voices} ! ${floatCaps()}`)).floats.subarray(192);
  assertNear(amplitudeAt(samples, 400, 8000), 0.25, 1e-4);
  assertNear(amplitudeAt(samples, 1000, 8000), 0.5, 1e-4);
  assertNear(rms(samples), Math.hypot(0.25, 0.5) / Math.SQRT2, 1e-4);
});

test("polysynth's voices change, come and go without a click", async () => {
  const events: string[] = [];
  const { floats } = await run(
    `polysynth name=synth voices=1 num-buffers=8 voice0::freq=100 ! ${floatCaps(48000)}`,
    (pipeline) => {
      const synth = pipeline.getByName("synth")!;
      for (const signal of ["child-added", "child-removed"]) {
        synth.on(signal, (_: unknown, name: string) => events.push(`${signal} ${name}`));
      }
      const changes = [
        { "voice0::freq": 170 },
        { "voice0::volume": 0.5 },
        { "voice0::wave": "triangle" },
        { voices: 2 },
        { "voice1::freq": 90 },
        { voices: 0 },
      ];
      pipeline.getByName("out")!.on("handoff", () => synth.set(changes.shift() ?? {}));
    },
  );
  assert.ok(rms(floats.subarray(3072, 4096)) > 0.25 && rms(floats.subarray(7168)) === 0);
  floats.forEach((sample, index) => assertNear(sample, floats[index - 1] ?? 0, 0.02, `sample ${index}`));
  assert.deepEqual(events, ["child-added voice1", "child-removed voice1", "child-removed voice0"]);
});

test("a voice follows a curve that JavaScript computes", async () => {
  const { floats } = await run(`polysynth name=synth num-buffers=8 ! ${floatCaps()}`, (pipeline) => {
    pipeline.control("synth::voice0::freq", { valueAt: () => 1000 }, { absolute: true });
  });
  assertNear(amplitudeAt(floats.subarray(192), 1000, 8000), 0.25, 1e-3);
});

test("audioamplify and audiopanorama have GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  const tone = (caps: string) => `audiotestsrc num-buffers=2 ! audio/x-raw,format=${caps}`;
  for (const method of ["clip", "wrap-negative"]) {
    await assertAsGStreamer(`${tone("S16LE")} ! audioamplify amplification=2.5 clipping-method=${method}`);
  }
  for (const setting of ["panorama=-0.5", "panorama=0.5 method=simple", "panorama=1"]) {
    for (const channels of [1, 2]) {
      await assertAsGStreamer(`${tone(`F32LE,channels=${channels}`)} ! audiopanorama ${setting}`);
    }
  }
});

test("audioamplify treats what is past full scale as it is told", async () => {
  for (
    const [method, value] of Object.entries({ clip: 1, "wrap-negative": -0.75, "wrap-positive": 0.75, none: 1.25 })
  ) {
    const { floats } = await run(`${steady(0.5, 1)} ! audioamplify amplification=2.5 clipping-method=${method}`);
    assert.equal(floats[0], value, method);
  }
});
