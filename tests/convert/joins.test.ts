import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { convert, excerpt } from "../../mod.ts";
import { decodeFrames, decodeSamples, generate, indexedClip, noiseFile, readFrameIndex } from "../support/media.ts";
import { isSilent } from "../support/sound.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, durationOf, fates, ffmpegLog, indices, pictureTimes, range } from "./written.ts";

const SMALL = { width: 96, height: 48, sound: true };
const LEFT = "-af pan=mono|c0=c0";

test("parts that agree are copied", async () => {
  const [first, second] = [1, 2].map((seconds) => indexedClip({ ...SMALL, name: "part.mp4", seconds }).path);
  const path = tempPath("joined.mp4");
  assert.deepEqual(fates(await convert([first, second, first], path)), ["video h264 copied", "audio aac copied"]);
  assert.deepEqual(indices(path), [...range(0, 25), ...range(0, 50), ...range(0, 25)]);
  pictureTimes(path).forEach((time, index) => assertNear(time, index / 25, 0.001));
  assertNear(decodeSamples(path, LEFT).length / 48_000, 4, 0.04);
  assert.equal(ffmpegLog(path), "");
});

test("parts that differ are fitted to the first, with bars and silence", async () => {
  const mute = indexedClip({ name: "mute.mp4", seconds: 1, width: 160, height: 80 }).path;
  const square = indexedClip({ name: "square.mkv", seconds: 1, width: 64, height: 64, fps: 10, sound: true });
  const tone = generate("tone.mp3", "-f lavfi -i sine=d=0.4:r=22050");
  const path = tempPath("fitted.mkv");
  const result = await convert([mute, new Blob([readFileSync(square.path)]).stream(), tone], path);
  assert.deepEqual(fates(result), ["video h264 encoded", "audio flac encoded"]);
  const frames = decodeFrames(path);
  assert.deepEqual(frames.slice(0, 35).map((frame) => readFrameIndex(frame)), [...range(0, 25), ...range(0, 10)]);
  const { x, width, height } = frames[30].litBox()!;
  assert.deepEqual([Math.round(x / 4), Math.round(width / 4), height], [10, 20, 80]);
  assert.deepEqual(frames.slice(35).map((frame) => frame.litBox()), Array(10).fill(undefined));
  const heard = decodeSamples(path, LEFT);
  assert.ok(isSilent(heard.subarray(0, 48_000)) && !isSilent(heard.subarray(97_000)));
  assert.deepEqual(heard.subarray(48_000, 96_000), square.samples);
  assertNear(heard.length, 2.4 * 48_000, 2);
});

test("excerpts of H.264 are joined with their whole groups copied", async () => {
  const clip = indexedClip({ ...SMALL, name: "clip.mkv", seconds: 5 });
  const cuts = [[25, 75], [3, 9], [60, 120], [0, 25]];
  const path = tempPath("excerpts.mp4");
  const parts = cuts.map(([first, end]) => excerpt(clip.path, { start: first / 25, end: end / 25 }));
  assert.equal((await convert(parts, path)).streams[0].action, "partly-encoded");
  assert.deepEqual(indices(path), cuts.flatMap(([first, end]) => range(first, end)));
  pictureTimes(path).forEach((time, index) => assertNear(time, index / 25, 0.001));
  assert.equal(ffmpegLog(path), "");
});

test("after 200 excerpts, sound and picture are still together", async () => {
  const clip = indexedClip({ ...SMALL, name: "clip.mkv", seconds: 4 });
  const starts = range(0, 200).map((index) => index * 37 % 350 / 100 + 0.003);
  const path = tempPath("many.mkv");
  await convert(starts.map((start) => excerpt(clip.path, { start, end: start + 0.07 })), path);
  const [heard, shown, times] = [decodeSamples(path, LEFT), indices(path), pictureTimes(path)];
  assert.equal(heard.length, 200 * 3360);
  for (const [index, start] of starts.entries()) {
    const from = Math.round(start * 48_000);
    assert.deepEqual(heard.subarray(index * 3360, (index + 1) * 3360), clip.samples.subarray(from, from + 3360));
    const showing = times.findLastIndex((time) => time <= index * 0.07 + 0.002);
    assert.equal(shown[showing], Math.floor((start + 0.002) * 25), `excerpt ${index}`);
  }
});

test("a start and an end count in the joined whole", async () => {
  const sounds = [1, 2, 3].map((seed) => noiseFile({ seconds: 0.5, seed }));
  const path = tempPath("middle.wav");
  await convert(sounds.map((sound) => sound.path), path, { start: 0.75, end: 1.25 });
  const wanted = new Float32Array([...sounds[1].samples.subarray(12_000), ...sounds[2].samples.subarray(0, 12_000)]);
  assert.deepEqual(decodeSamples(path, LEFT), wanted);
  assert.equal(durationOf(path), 0.5);
});
