import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { DeviceMonitor, type MediaInput, play, type PlayOptions } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { trimSilence } from "../support/sound.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { INPUT_KINDS } from "./inputs.ts";

const desktop = (await startDesktop()).apply();
// Each is long enough for a loaded machine to open the next meanwhile.
const [first, second] = [1, 2].map((seed) => noiseFile({ seconds: 0.6, seed }));
const long = noiseFile({ name: "long.flac", seconds: 20 });

async function hear(input: MediaInput | MediaInput[], options?: PlayOptions, output?: string): Promise<Float32Array> {
  await using recorder = await desktop.sound.record(output);
  await play(input, options);
  return trimSilence(await recorder.waitForSilence(0.05));
}

/** What was heard is these, one after the other, with nothing between. */
function assertHeard(heard: Float32Array, parts: Float32Array[], gain = 1): void {
  const wanted = parts.flatMap((part) => [...part]);
  assert.equal(heard.length, wanted.length);
  assert.equal(heard.findIndex((sample, index) => Math.abs(sample - gain * wanted[index]) > 1e-3), -1);
}

test("a list of every kind of input plays without gaps", async () => {
  const noises = [first, second, first, second, first];
  const inputs = Object.values(INPUT_KINDS).map((as, index) => as(noises[index].path));
  assertHeard(await hear(inputs), noises.map(({ samples }) => samples));
  await play([]);
});

test("a loop has no gaps, also of a stream", async () => {
  const heard = await hear([INPUT_KINDS.stream(first.path), second.path], { loop: 2, volume: 0.5 });
  assertHeard(heard, [first, second, first, second].map(({ samples }) => samples), 0.5);
});

test("start and end hold to the sample, for each item and each round", async () => {
  const stretch = long.samples.subarray(48_000, 76_800);
  const positions: number[] = [];
  const onProgress = (position: number) => void positions.push(position);
  const heard = await hear([long.path, INPUT_KINDS.stream(long.path)], { start: 1, end: 1.6, loop: 2, onProgress });
  assertHeard(heard, [stretch, stretch, stretch, stretch]);
  assert.ok(positions.length > 0 && positions.every((position) => position >= 1), `${positions}`);
  await play(first.path, { start: 5 });
});

test("a rate changes the length and keeps the pitch", async () => {
  const heard = await hear(generate("tone.wav", "-f lavfi -i sine=1000:r=48000:d=0.4"), { rate: 2, loop: 2 });
  const pitch = heard.filter((sample, index) => sample > 0 && heard[index - 1] <= 0).length / heard.length * 48_000;
  assert.ok(Math.abs(heard.length - 19_200) < 2400, `${heard.length} samples`);
  assert.ok(Math.abs(pitch - 1000) < 30, `${pitch} Hz`);
});

test("several play at once, each on its device", async () => {
  desktop.sound.pactl("load-module", "module-null-sink", "sink_name=other", "rate=48000", "norewinds=1");
  using monitor = new DeviceMonitor("Audio/Sink");
  const device = (await monitor.getDevices()).find(({ name }) => name === "out");
  const [there, here] = await Promise.all([
    hear(first.path, { device: "other" }, "other"),
    hear(second.path, { device }),
  ]);
  assertHeard(there, [first.samples]);
  assertHeard(here, [second.samples]);
  await assert.rejects(play(first.path, { device: "nowhere" }), /nowhere/);
});

test("progress is told until an abort, which ends the sound and rejects with its reason", async () => {
  await using recorder = await desktop.sound.record();
  const aborter = new AbortController(), reason = new Error("enough"), positions: number[] = [];
  const onProgress = (position: number, duration: number | undefined) => {
    assert.equal(duration, 20);
    positions.push(position);
    if (position > 3.3) aborter.abort(reason);
  };
  const playing = play(long.path, { start: 3, loop: true, onProgress, signal: aborter.signal });
  await assert.rejects(playing, (error) => error === reason);
  const { sourceAt, length } = align(await recorder.waitForSilence(), long.samples).at(-1)!;
  assert.ok(positions[0] >= 3 && positions.every((position, index) => index === 0 || position >= positions[index - 1]));
  assert.ok((sourceAt + length) / 48_000 < positions.at(-1)! + 1);
});

test("an error in onProgress rejects the call", async () => {
  await assert.rejects(play(long.path, { onProgress: () => assert.fail("in the handler") }), /in the handler/);
});

test("video and audio can each be turned off", async () => {
  const { path, samples } = indexedClip({ seconds: 0.4, sound: true });
  const windows: number[] = [];
  const onProgress = () => void windows.push(desktop.screen.windows().length);
  assertHeard(await hear(path, { video: false, onProgress }), [samples]);
  assert.deepEqual([...new Set(windows)], [0]);
  assert.equal((await hear(path, { audio: false })).length, 0);
});

test("subtitles show over the video, in step with a late start", async () => {
  const subtitles = tempPath("words.srt");
  writeFileSync(subtitles, "1\n00:00:50,000 --> 00:01:00,000\ncafé señor\n");
  const black = generate("black.mp4", "-f lavfi -i color=black:s=320x240:r=2:d=60");
  const aborter = new AbortController();
  const playing = play(black, { subtitles, start: 51, signal: aborter.signal });
  await Promise.race([playing, until(() => desktop.screen.screenshot().litBox(), "the words")]);
  aborter.abort();
  await assert.rejects(playing, { name: "AbortError" });
});
