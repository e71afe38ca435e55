import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { convert, excerpt } from "../../mod.ts";
import { decodeFrames, decodeSamples, ffmpeg, generate, indexedClip, noiseFile } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import {
  assertNear,
  durationOf,
  fates,
  ffmpegLog,
  indices,
  packets,
  pictureTimes,
  range,
  streamOf,
} from "./written.ts";

const SMALL = { seconds: 4, width: 96, height: 48 };
const x264 = (settings: string) => `-x264-params scenecut=0:b-adapt=0:${settings}`;
const clip = indexedClip({ ...SMALL, name: "clip.mp4", sound: true, options: x264("bframes=3") });

function assertWhole(path: string, first: number, end: number, fps = 25): void {
  assert.deepEqual(indices(path), range(first, end), path);
  assert.equal(ffmpegLog(path), "");
  const times = pictureTimes(path);
  assert.equal(times.length, end - first);
  times.forEach((time, index) => assertNear(time - times[0], index / fps, 0.0011, `the time of picture ${index}`));
  assert.ok(packets(path).every(({ flags }) => !flags.includes("D")));
}

test("a cut of H.264 encodes only its ends, whatever the groups are like", async () => {
  const kinds = {
    "b-frames.mp4": x264("bframes=3"),
    "baseline.mp4": "-profile:v baseline",
    "main.mkv": `-profile:v main ${x264("bframes=2:ref=1")}`,
    "last-id.mp4": x264("bframes=3:sps-id=31"),
    "full-range.mp4": "-pix_fmt yuvj420p",
    "stream.ts": `-c:v libx264 ${x264("bframes=3")}`,
  };
  for (const [name, options] of Object.entries(kinds)) {
    const input = indexedClip({ ...SMALL, name, options }).path;
    const path = tempPath(name.replace(".ts", ".mp4"));
    assert.deepEqual(fates(await convert(input, path, { start: 0.52, end: 3.4 })), ["video h264 partly-encoded"], name);
    assertWhole(path, 13, 85);
    assertNear(pictureTimes(path)[0], 0, 0.001);
    const [was, is] = [input, path].map((file) => decodeFrames(file));
    assert.deepEqual(is.slice(12, 62), was.slice(25, 75), name);
    assert.ok(is[0].difference(was[13]) < 2 && is[71].difference(was[84]) < 2, name);
  }
});

test("every start and end gives exactly its frames", async () => {
  const cuts = [[0, 30], [25, 75], [24, 51], [26, 49], [27, 28], [49, 100], [1, 77], [2, 78], [3, 79]];
  for (const [index, [first, end]] of cuts.entries()) {
    const path = tempPath(`cut.${["mp4", "mkv", "ts"][index % 3]}`);
    await convert(clip.path, path, { start: first / 25, end: end / 25, audio: false });
    assertWhole(path, first, end);
  }
  const between = tempPath("between.mp4");
  await convert(clip.path, between, { start: 0.5, end: 2.5, audio: false });
  assertWhole(between, 12, 63);
});

test("a cut at keyframes copies all, and times that a container has rounded lose no frame", async () => {
  const path = tempPath("aligned.mp4");
  assert.deepEqual(fates(await convert(clip.path, path, { start: 1, end: 3 })), [
    "video h264 copied",
    "audio aac encoded",
  ]);
  const thirty = indexedClip({ ...SMALL, name: "thirty.mkv", fps: 30 }).path;
  for (const video of [undefined, { codec: "h264" }]) {
    const rounded = tempPath("rounded.mkv");
    await convert(thirty, rounded, { start: 2 / 30, end: 94 / 30, video });
    assertWhole(rounded, 2, 94, 30);
  }
});

test("open groups, other samplings and other codecs are cut as exactly", async () => {
  const kinds = {
    "open.mp4": x264("open-gop=1:bframes=3:keyint=24"),
    "444.mp4": "-pix_fmt yuv444p",
    "hevc.mp4": "-c:v libx265 -x265-params log-level=none",
    "vp9.webm": "",
  };
  for (const [name, options] of Object.entries(kinds)) {
    const input = indexedClip({ ...SMALL, name, options }).path;
    for (const [first, end] of [[13, 85], [0, 47]]) {
      const path = tempPath(name);
      await convert(input, path, { start: first / 25, end: end / 25 });
      assertWhole(path, first, end);
    }
  }
});

test("a varying frame rate keeps its times, and a cut can be cut again", async () => {
  const varying = generate("varying.mp4", [
    "-i",
    clip.path,
    "-an",
    "-vf",
    "select=gt(mod(n\\,7)\\,1)+not(n)",
    ..."-fps_mode vfr -g 15".split(" "),
  ]);
  const path = tempPath("varying.mp4");
  assert.equal((await convert(varying, path, { start: 0.4, end: 3.2 })).streams[0].action, "partly-encoded");
  const kept = range(10, 80).filter((index) => index % 7 > 1);
  assert.deepEqual(indices(path), kept);
  pictureTimes(path).forEach((time, index) => assertNear(time, (kept[index] - 10) / 25, 0.001));

  const [once, twice] = [tempPath("once.mp4"), tempPath("twice.mp4")];
  await convert(clip.path, once, { start: 0.2, end: 3.8, audio: false });
  await convert(once, twice, { start: 0.2, end: 3.4 });
  assertWhole(twice, 10, 90);
});

test("sound is cut to the sample, from any input", async () => {
  const { path: flac, samples } = noiseFile({ name: "noise.flac", seconds: 2 });
  for (const input of [flac, new Blob([readFileSync(flac)]).stream(), excerpt(flac, { end: 1.9 })]) {
    const path = tempPath("cut.flac");
    await convert(input, path, { start: 0.3333125, end: 1.5 });
    assert.deepEqual(decodeSamples(path, "-af pan=mono|c0=c0"), samples.subarray(15_999, 72_000));
    assertNear(durationOf(path), 56_001 / 48_000, 1e-6);
  }
});

test("a cut at a keyframe begins at the one before, and encodes nothing", async () => {
  const path = tempPath("key.mp4");
  const result = await convert(clip.path, path, { start: 1.6, end: 3, cut: "keyframe" });
  assert.deepEqual(fates(result), ["video h264 copied", "audio aac copied"]);
  assert.deepEqual(indices(path).slice(0, 50), range(25, 75));
  assertNear(durationOf(path), 2.1, 0.11, "the length, with the pictures that the last ones refer to,");
  assertNear(Number(streamOf(path, "audio").start_time), 0, 0.03);
});

test("pictures that an edit list hides stay hidden", async () => {
  const trimmed = generate("trimmed.mp4", `-ss 0.6 -i ${clip.path} -c copy`);
  for (const [ending, action] of [["mp4", "copied"], ["mkv", "partly-encoded"]]) {
    const path = tempPath(`trimmed.${ending}`);
    assert.equal((await convert(trimmed, path)).streams[0].action, action);
    assert.deepEqual(indices(path), range(15, 100));
  }
});

test("subtitles and chapters are cut with the rest", async () => {
  const cues = "1\n00:00:00,500 --> 00:00:01,500\none\n\n2\n00:00:02,000 --> 00:00:03,900\ntwo\n";
  const film = generate("film.mkv", `-i ${clip.path} -f srt -i - -an -c copy`, new TextEncoder().encode(cues));
  const path = tempPath("film.mkv");
  await convert(film, path, { start: 1, end: 3 });
  const written = new TextDecoder().decode(ffmpeg(`-i ${path} -f srt -`));
  assert.deepEqual(written.match(/\d\d,\d+/g), ["00,000", "00,500", "01,000", "02,000"]);
});
