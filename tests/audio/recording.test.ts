import assert from "node:assert/strict";
import { test } from "node:test";
import { type AudioSample, type Element, ElementFactory, Pipeline, play } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { noiseFile } from "../support/media.ts";
import { SAMPLE_RATE, SoundServer } from "../support/sound.ts";
import { until } from "../support/until.ts";
import { assertNear, spansHeard } from "./hearing.ts";

const { sound } = (await startDesktop({ screen: false })).apply();

interface Recorded {
  time: number;
  duration: number;
  rate: number;
  samples: Float32Array;
}

function chain(...elements: Element[]): Pipeline {
  const pipeline = new Pipeline();
  pipeline.add(...elements);
  elements[0].link(...elements.slice(1));
  return pipeline;
}

/** pulsesrc ! CAPS ! fakesink, and the buffers that have come so far. */
function recording(properties: Record<string, unknown>, caps = "audio/x-raw"): Pipeline & { buffers: Recorded[] } {
  const buffers: Recorded[] = [];
  const sink = ElementFactory.make("fakesink", { "signal-handoffs": true });
  sink.on("handoff", (sample) => {
    const audio = sample as AudioSample;
    buffers.push({ time: audio.time!, duration: audio.duration!, rate: audio.rate, samples: audio.toFloat32() });
  });
  const source = ElementFactory.make("pulsesrc", { "buffer-time": 10_000_000, ...properties });
  return Object.assign(chain(source, ElementFactory.make("capsfilter", { caps }), sink), { buffers });
}

test("pulsesrc is live, and gives num-buffers buffers of latency-time each", async () => {
  await using pipeline = recording({ "num-buffers": 5, "latency-time": 20_000 });
  assert.equal(pipeline.setState("paused"), "no-preroll");
  await pipeline.play();
  await pipeline.finished();

  const { buffers } = pipeline;
  assert.deepEqual(buffers.map(({ rate, samples }) => [rate, samples.length]), Array(5).fill([44_100, 2 * 882]));
  buffers.forEach(({ time }, index) => assertNear(time, buffers[0].time + 0.02 * index, 1e-6, "a timestamp"));
});

for (const format of ["S16LE", "F64LE"]) {
  test(`what is played is recorded, as ${format}`, async () => {
    const { path, samples } = noiseFile({ seconds: 0.2 });
    const caps = `audio/x-raw,format=${format},rate=${SAMPLE_RATE},channels=2`;
    await using pipeline = recording({ device: "out.monitor" }, caps);
    await pipeline.play();
    await until(() => pipeline.buffers.length > 0, "the first buffer");
    await play(path);

    const left = () =>
      new Float32Array(pipeline.buffers.flatMap(({ samples }) => [...samples.filter((_, i) => !(i % 2))]));
    await until(() => spansHeard(left(), samples).at(-1)?.[1] === samples.length, "the end of the noise");
    assert.deepEqual(spansHeard(left(), samples), [[0, samples.length]]);
  });
}

test("pulsesrc plays straight into pulsesink", async () => {
  const { path, samples } = noiseFile({ seconds: 0.2 });
  const speakers = await SoundServer.start();
  await using recorder = await speakers.record();
  const source = ElementFactory.make("pulsesrc", { "buffer-time": 1_000_000 });
  const filter = ElementFactory.make("capsfilter", { caps: `audio/x-raw,rate=${SAMPLE_RATE}` });
  const sink = ElementFactory.make("pulsesink", { server: speakers.address, "buffer-time": 600_000 });
  await using pipeline = chain(source, filter, sink);
  // Live sound that comes later than the latency is dropped, and on a loaded machine the least latency is too little.
  pipeline.set("latency", 1_500_000_000n);
  await pipeline.play();
  await until(() => pipeline.position! > 0, "the sound to flow");
  await play(path);
  await recorder.waitForSound();
  assert.deepEqual(spansHeard(await recorder.waitForSilence(), samples), [[0, samples.length]]);
  await pipeline.stop();
  await speakers.stop();
});

test("an input that does not exist is named in the error", async () => {
  await using pipeline = recording({ device: "cellar" });
  await assert.rejects(pipeline.play().then(() => pipeline.finished()), {
    code: "no-audio-input",
    message: /"cellar"/,
  });
  assert.equal(sound.pactl("list", "short", "source-outputs"), "");
});
