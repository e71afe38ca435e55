import assert from "node:assert/strict";
import { test } from "node:test";
import { type ChildProxy, type Element, InterpolationControlSource, type MediaObject, parseBin } from "../../mod.ts";
import { noiseFile } from "../support/media.ts";
import { until } from "../support/until.ts";
import {
  amplitudeAt,
  assertAsGStreamer,
  assertNear,
  floatCaps,
  NEEDS_GSTREAMER,
  Output,
  run,
  runsOf,
  steady,
} from "./output.ts";

/** A line that mixes these, through a mixer called "m". */
function mixing(inputs: string[], properties = ""): string {
  return `audiomixer name=m ${properties} ${inputs.map((input) => `${input} ! m.`).join(" ")} m.`;
}

function lastSample(output: Output): number | undefined {
  const data = output.chunks.at(-1)?.data;
  return data && new Float32Array(data.buffer).at(-1);
}

test("a mix has GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  for (const format of ["S16LE", "S32LE", "F32LE,channels=2", "F64LE,rate=48000"]) {
    const inputs = ["audiotestsrc num-buffers=20", "audiotestsrc num-buffers=9 freq=660 samplesperbuffer=777"].map((
      source,
    ) => `${source} ! audio/x-raw,format=${format}`);
    for (const properties of ["", "sink_1::volume=0.3", "sink_0::mute=true sink_1::volume=2"]) {
      await assertAsGStreamer(mixing(inputs, properties));
    }
  }
  const bare = ["audiotestsrc num-buffers=5", "audiotestsrc num-buffers=5 freq=660"];
  await assertAsGStreamer(`${mixing(bare)} ! ${floatCaps(48000, 2)}`);
});

test("inputs line up by time, and the mix lasts as long as the last", async () => {
  const inputs = [
    steady(0.5, 8),
    steady(0.25, 8, "timestamp-offset=50000000"),
    steady(0.125, 1, "timestamp-offset=200000000"),
  ];
  const { floats, chunks } = await run(mixing(inputs));
  assert.deepEqual(runsOf(floats), [[0.5, 400], [0.75, 400], [0.25, 400], [0, 400], [0.125, 100]]);
  chunks.forEach(({ time }, index) => assertNear(time, index / 100, 1e-9));
});

test("start-time-selection skips the silence at the start", async () => {
  const { floats, chunks } = await run(
    mixing([steady(0.5, 2, "timestamp-offset=3000000000")], "start-time-selection=first"),
  );
  assert.deepEqual([chunks[0].time, runsOf(floats)], [3, [[0.5, 200]]]);
});

test("an input with no buffers holds nothing up, and a tee needs no queues", async () => {
  assert.deepEqual(runsOf((await run(mixing([steady(0.5, 0), steady(0.25, 3)]))).floats), [[0.25, 300]]);
  assert.equal((await run(mixing([steady(0.5, 0)]))).chunks.length, 0);
  assert.deepEqual(runsOf((await run(`${steady(0.25, 30)} ! tee name=t ${mixing(["t.", "t."])}`)).floats), [[
    0.5,
    3000,
  ]]);
});

test("inputs of other formats are converted", async () => {
  const other =
    "audiotestsrc freq=1000 volume=0.25 num-buffers=10 samplesperbuffer=4800 ! audio/x-raw,format=S24LE,rate=48000,channels=2";
  const { floats } = await run(mixing([steady(0.5, 80), other]));
  assert.equal(floats.length, 8000);
  assertNear(amplitudeAt(floats, 1000, 8000), 0.25, 0.005);
  assertNear(amplitudeAt(floats, 0, 8000) / 2, 0.5, 0.005);
});

test("a pad's volume follows a curve sample by sample", async () => {
  const { floats } = await run(mixing([steady(1, 80), steady(0.5, 80)]), (pipeline) => {
    pipeline.control("m::sink_0::volume", new InterpolationControlSource([[0, 0], [1, 0.5]], "linear"), {
      absolute: true,
    });
  });
  assert.equal(floats.length, 8000);
  floats.forEach((sample, index) => assertNear(sample, 0.5 + index / 16000, 1e-6));
});

test("its pads are its children", async () => {
  await using output = new Output(mixing([steady(1, 1)], "sink_1::volume=0.5"));
  const mixer = output.pipeline.getByName("m") as Element & ChildProxy, events: string[] = [];
  for (const signal of ["child-added", "child-removed"]) {
    mixer.on(signal, (_child: MediaObject, name: string) => events.push(`${signal} ${name}`));
  }
  const pad = mixer.requestPad("sink_%u");
  assert.deepEqual([mixer.getChildrenCount(), pad.get("volume")], [2, 0.5]);
  assert.ok(mixer.getChildByIndex(1) === pad && mixer.lookup("sink_1::mute")?.target === pad);
  mixer.releaseRequestPad(pad);
  assert.deepEqual(events, ["child-added sink_1", "child-removed sink_1"]);
  assert.equal(mixer.getChildByName("sink_1"), undefined);
});

test("seeks pass through it, from the end too, and keep the inputs together", async () => {
  const { path } = noiseFile({ seconds: 1 });
  const file = `filesrc location=${path} ! decodebin ! audioconvert ! ${floatCaps(48000)}`;
  await using output = new Output(mixing([file, `${file} ! queue`]));
  const whole = (await output.finish()).floats;
  assert.equal(output.pipeline.duration, 1);
  for (const start of [0.5, 0.25, 0.75]) {
    await output.pipeline.pause();
    await Promise.all([0.1, 0.9, start].map((time) => output.pipeline.seek(time)));
    assert.equal(output.pipeline.position, start);
    output.chunks.length = 0;
    assert.deepEqual((await output.finish()).floats, whole.subarray(start * 48000));
  }
});

test("segment seeks loop through it with no sample lost", async () => {
  await using output = new Output(mixing([steady(0.5, -1), steady(0.25, -1)]));
  const { pipeline } = output;
  await pipeline.pause();
  await pipeline.seek(1, { stop: 1.125, segment: true });
  await pipeline.play();
  for (const segment of [true, true, false]) {
    await pipeline.bus.waitFor("segment-done");
    await pipeline.seek(1, { stop: 1.125, segment, flush: false });
  }
  await pipeline.finished();
  assert.deepEqual(runsOf(output.floats), [[0.75, 4000]]);
  assert.ok(output.chunks.every(({ time }) => time >= 1 && time < 1.135));
});

test("a live input can join and leave while it plays", async () => {
  await using output = new Output(mixing([steady(0.5, -1, "is-live=true")], "latency=200000000"), "sync=true");
  const { pipeline } = output, mixer = pipeline.getByName("m")!;
  await pipeline.play();
  for (let round = 0; round < 3; round++) {
    await until(() => lastSample(output) === 0.5, "the first input alone");
    const guest = parseBin(`${steady(0.25, -1, "is-live=true")} ! queue`);
    pipeline.add(guest);
    guest.link(mixer);
    guest.syncStateWithParent();
    await until(() => lastSample(output) === 0.75, "both inputs");
    guest.setState("null");
    mixer.releaseRequestPad(mixer.sinkPads[1]);
    pipeline.remove(guest);
  }
  assert.deepEqual(pipeline.queryLatency()?.min, 222_500_000n);
});

test("when live, it does not wait for an input that is silent", async () => {
  await using output = new Output(mixing([steady(0.5, -1, "is-live=true")], "latency=50000000"));
  output.pipeline.getByName("m")!.requestPad("sink_%u");
  await output.pipeline.play();
  await until(() => output.chunks.length > 10 && lastSample(output) === 0.5, "the first input alone");
});

test("force-live makes silence with no input at all", async () => {
  await using output = new Output(`audiomixer force-live=true ! ${floatCaps()}`);
  await output.pipeline.play();
  await until(() => output.chunks.length > 3, "some output");
  assert.deepEqual(runsOf(output.floats), [[0, output.chunks.length * 80]]);
});

test("releasing the input that it waits for lets it go on", async () => {
  await using output = new Output(mixing([steady(0.5, 10)]));
  const mixer = output.pipeline.getByName("m")!, idle = mixer.requestPad("sink_%u");
  const finished = output.finish();
  await until(() => mixer.sinkPads[0].caps, "the first input");
  mixer.releaseRequestPad(idle);
  assert.deepEqual(runsOf((await finished).floats), [[0.5, 1000]]);
});
