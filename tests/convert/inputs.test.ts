import assert from "node:assert/strict";
import { test } from "node:test";
import {
  audioChunks,
  camera,
  combine,
  convert,
  excerpt,
  play,
  probe,
  rawAudio,
  rawVideo,
  screen,
  snapshot,
  videoFrames,
} from "../../mod.ts";
import { assertSamples, desktop, hear } from "../script/hearing.ts";
import { decodeFrames, decodeSamples, generate, indexedClip, noiseFile, readFrameIndex } from "../support/media.ts";
import { isNear } from "../support/picture.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { assertNear, durationOf, fates, indices, pictureTimes, range, streamOf } from "./written.ts";

const SIZE = { width: 32, height: 16 };
const clip = indexedClip({ name: "clip.mp4", seconds: 1, width: 96, height: 48, sound: true, seed: 9 }).path;
const [short, long] = [0.5, 2].map((seconds) => noiseFile({ seconds }));

/** Ever brighter greys, all drawn in the same memory. */
function* greys(count: number) {
  const pixels = new Uint8ClampedArray(4 * SIZE.width * SIZE.height);
  for (let index = 0; index < count; index++) yield pixels.fill(10 * index);
}

async function timesAndLevels(frames): Promise<number[][]> {
  const seen: number[][] = [];
  for await (const { time, data } of frames) seen.push([Number(time.toFixed(3)), data[0]]);
  return seen;
}

test("raw pictures are written at their rate", async () => {
  const path = tempPath("greys.mp4");
  assert.deepEqual(fates(await convert(rawVideo(greys(20), { ...SIZE, frameRate: 29.97 }), path)), [
    "video h264 encoded",
  ]);
  decodeFrames(path).forEach((frame, index) => assertNear(frame.pixel(5, 5)[1], 10 * index, 4));
  const { nb_frames, r_frame_rate } = streamOf(path, "video");
  assert.deepEqual([nb_frames, r_frame_rate], ["20", "30000/1001"]);
});

test("samples keep their own times, unless a rate is given", async () => {
  const picked = () => videoFrames(clip, { start: 0.2, every: 0.2 });
  for (const [format, step] of [[{}, 0.2], [{ frameRate: 50 }, 0.02]] as const) {
    const path = tempPath("picked.mp4");
    await convert(rawVideo(picked(), format), path);
    assert.deepEqual(indices(path), [5, 10, 15, 20]);
    pictureTimes(path).forEach((time, index) => assertNear(time, index * step, 0.001));
  }
});

test("every call takes raw pictures", async () => {
  const video = () => rawVideo(greys(10), { ...SIZE, frameRate: 10 });
  const [{ width, frameRate }] = (await probe(video())).streams;
  assert.deepEqual([width, frameRate], [32, 10]);
  assert.deepEqual(await timesAndLevels(videoFrames(video(), { start: 0.25, end: 0.4 })), [[0.2, 20], [0.3, 30]]);
  assert.deepEqual(await timesAndLevels(videoFrames(excerpt(video(), { start: 0.2 }), { every: 0.5 })), [[0, 20], [
    0.5,
    70,
  ]]);
  assert.equal((await timesAndLevels(videoFrames(await snapshot(video(), { at: 60 }))))[0][1], 90);

  const red = new Uint8Array(3 * 32 * 16).map((_, index) => index % 3 ? 0 : 255);
  await using _playback = play(rawVideo([red], { ...SIZE, format: "RGB" }), { paused: true });
  await until(() => {
    const shown = desktop.screen.screenshot();
    const box = shown.litBox();
    return box && isNear(shown.pixel(box.x + 2, box.y + 2), [255, 0, 0]);
  }, "a red window");
});

test("a frame of the wrong size names both sizes", async () => {
  const frames = [new Uint8Array(2048), new Uint8Array(100)];
  await assert.rejects(
    convert(rawVideo(frames, SIZE), tempPath("a.mp4")),
    /must be 2048 bytes for 32x16 RGBA, not 100/,
  );
  await assert.rejects(convert(rawVideo(videoFrames(clip), SIZE), tempPath("a.mp4")), /must be 32x16, not 96x48/);
  await assert.rejects(convert(rawVideo(frames), tempPath("a.mp4")), /needs the size of its frames/);
});

test("a wrong option of an input throws at once", () => {
  const makers = [
    () => rawVideo(new Uint8Array(4)),
    () => rawVideo([], { format: "RGBZ" }),
    () => combine({ video: clip }),
    () => combine({ video: clip, audio: 5 }),
    () => screen({ area: { x: 0, y: 0, width: 10 } }),
    () => camera({ frameRate: -1 }),
  ];
  for (const make of makers) assert.throws(make, { code: "invalid-argument" });
});

test("a combination lasts as long as its video, or as a still picture's sound", async () => {
  for (const [audio, length] of [[long, 48_000], [short, 24_000]] as const) {
    const path = tempPath("dubbed.mkv");
    const result = await convert(combine({ video: clip, audio: audio.path }), path);
    assert.deepEqual(fates(result), ["video h264 copied", "audio pcm_s16le copied"]);
    assert.deepEqual(indices(path), range(0, 25));
    assert.deepEqual(decodeSamples(path, "-af pan=mono|c0=c0"), audio.samples.subarray(0, length));
  }
  const [cover, path] = [generate("cover.png", "-f lavfi -i color=red:s=65x49 -frames:v 1"), tempPath("song.mp4")];
  await convert(combine({ video: cover, audio: long.path }), path);
  for (const type of ["video", "audio"]) assertNear(Number(streamOf(path, type).duration), 2, 0.03, type);
  assert.ok(isNear(decodeFrames(path).at(-1)!.pixel(9, 9), [255, 0, 0]));
  await assert.rejects(convert(combine({ video: long.path, audio: clip }), tempPath("a.mp4")), /has no video/);
});

test("endless sound is combined with raw pictures, and a combination can be cut and joined", async () => {
  function* hum() {
    while (true) yield new Float32Array(999).fill(0.1);
  }
  const path = tempPath("drawn.webm");
  await convert(combine({ video: rawVideo(greys(15), SIZE), audio: rawAudio(hum(), { rate: 48_000 }) }), path);
  assert.deepEqual([decodeFrames(path).length, decodeSamples(path).length], [15, 24_000]);

  const [both, joined] = [combine({ video: clip, audio: long.path }), tempPath("joined.mkv")];
  await convert([excerpt(both, { start: 0.6 }), both], joined);
  assert.deepEqual(indices(joined), [...range(15, 25), ...range(0, 25)]);
  assertNear(durationOf(joined), 1.4, 0.002);
});

test("every call takes a combination", async () => {
  const both = combine({ video: clip, audio: long.path });
  const { duration, streams } = await probe(both);
  assert.deepEqual([duration, streams.map(({ codec }) => codec)], [1, ["h264", "pcm_s16le"]]);
  assert.equal((await timesAndLevels(videoFrames(both, { start: 0.8 }))).length, 5);
  let length = 0;
  for await (const chunk of audioChunks(both)) length += chunk.length;
  assert.equal(length, 48_000);

  let shown;
  const onProgress = () => shown ??= readFrameIndex(desktop.screen.screenshot());
  assertSamples(await hear(() => play(both, { onProgress })), long.samples.subarray(0, 48_000));
  assert.equal(typeof shown, "number");
  await assert.rejects(play(combine({ video: clip, audio: tempPath("absent.wav") })), { code: "not-found" });
});
