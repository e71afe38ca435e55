import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import {
  excerpt,
  type FrameOptions,
  type MediaInput,
  openVideo,
  snapshot,
  videoFrames,
  type VideoSample,
} from "../../mod.ts";
import { decodeFrames, ffmpeg, generate, indexedClip, readFrameIndex } from "../support/media.ts";
import { isNear } from "../support/picture.ts";
import { runPlayline } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { indices, INPUT_KINDS, range, watchedStream } from "./inputs.ts";

const PATTERN = "-f lavfi -i testsrc2=s=96x64:r=25:d=5 -g 20";
const VARYING = "-vf select=lt(mod(n\\,30)\\,11)+not(mod(n\\,7)) -fps_mode vfr";
const CLIPS = {
  "pyramid.mp4": "-bf 3",
  "open.mkv": "-x264-params open-gop=1:b-adapt=0:scenecut=0",
  "refresh.mp4": "-x264-params intra-refresh=1",
  "varying.mp4": VARYING,
  "varying.webm": `${VARYING} -deadline realtime -cpu-used 8`,
  "h264.ts": "-c:v h264",
  "h264.flv": "-c:v h264",
  "h264.avi": "-c:v h264",
  "bare.h264": "",
  "fields.ts": "-c:v h264 -flags +ildct",
  "hevc.mp4": "-c:v hevc -preset ultrafast -x265-params log-level=none",
  "mpeg2.ts": "-bf 2",
  "mpeg2.mpg": "-c:v mpeg2video -bf 2",
  "mpeg4.avi": "-c:v mpeg4 -bf 2",
  "mjpeg.avi": "-c:v mjpeg",
  "theora.ogv": "",
};
const clip = indexedClip({ width: 64, height: 32, name: "clip.mp4", seconds: 6 }).path;

const sign = ({ time, data }: VideoSample) => `${time!.toFixed(4)} ${createHash("md5").update(data).digest("hex")}`;

async function signs(input: MediaInput, options?: FrameOptions): Promise<string[]> {
  const seen = [];
  for await (const frame of videoFrames(input, options)) seen.push(sign(frame));
  return seen;
}

function showing(all: string[], time: number): string {
  return all.findLast((frame) => parseFloat(frame) <= time + 1e-5) ?? all[0];
}

function keyframeNumbers(path: string): number[] {
  const listed = new TextDecoder().decode(
    ffmpeg(`-i ${path} -vf select=key,setpts=N -fps_mode passthrough -f framemd5 -`),
  );
  const hashes = (text: string) => text.split("\n").filter((line) => /^0,/.test(line)).map((line) => line.slice(-32));
  const all = hashes(new TextDecoder().decode(ffmpeg(`-i ${path} -fps_mode passthrough -f framemd5 -`)));
  return hashes(listed).map((hash) => all.indexOf(hash));
}

const SCATTERED = [...range(0, 40).map((index) => index * 0.618034 % 1 * 5.2), 0, 0.8, 0.8, 0.76, 99, 0.04];

async function checkAgainstFullDecode(input: () => MediaInput): Promise<string[]> {
  const all = await signs(input());
  const expected = (times: number[]) => times.map((time) => showing(all, time));
  assert.deepEqual(await signs(input(), { at: SCATTERED }), expected(SCATTERED));
  assert.deepEqual(await signs(input(), { at: [4.3, 2.37] }), expected([4.3, 2.37]));
  assert.deepEqual(await signs(input(), { start: 0.1, end: 3, every: 0.7 }), expected([0.1, 0.8, 1.5, 2.2, 2.9]));
  await using reader = await openVideo(input());
  const stepped = [...SCATTERED.slice(0, 8), ...range(0, 30).map((step) => 2.5 - step / 25), ...range(0.1, 5, 0.5)];
  for (const time of stepped) {
    using frame = await reader.frameAt(time);
    assert.equal(sign(frame), showing(all, time), `at ${time}`);
  }
  return all;
}

for (const [name, options] of Object.entries(CLIPS)) {
  test(`the frames at any times are those of a full decode, in ${name}`, async () => {
    const path = generate(name, `${PATTERN} ${options}`.trim());
    const all = await checkAgainstFullDecode(() => path);
    if (name === "refresh.mp4") return;
    const keys = keyframeNumbers(path).map((number) => all[number]);
    assert.deepEqual(await signs(path, { keyframes: true }), keys);
    const lastKeys = SCATTERED.map((time) => showing(keys, time));
    assert.deepEqual(await signs(path, { keyframes: true, at: SCATTERED }), lastKeys);
    const everySecond = range(0, 5).map((time) => showing(keys, time));
    assert.deepEqual(await signs(path, { keyframes: true, every: 1, end: 4.5 }), everySecond);
  });
}

test("an edit list and an excerpt hide the same frames as from a full decode", async () => {
  const whole = generate("whole.mp4", PATTERN);
  const edited = generate("edited.mp4", `-ss 0.5 -i ${whole} -t 4 -c copy`);
  await checkAgainstFullDecode(() => edited);
  await checkAgainstFullDecode(() => excerpt(whole, { start: 0.5, end: 4.1 }));
});

test("every kind of input serves rising times, and a stream names why it serves no others", async () => {
  for (const as of Object.values(INPUT_KINDS)) {
    assert.deepEqual(await indices(as(clip), { at: [0.5, 0.5, 2_000_000_000n, 60] }), [12, 12, 50, 149]);
  }
  const piped = readFileSync(
    indexedClip({ width: 64, height: 32, name: "piped.mkv", seconds: 4, options: "-sc_threshold 0" }).path,
  );
  const stream = () => watchedStream(piped).stream;
  const refusal = { code: "not-seekable", message: /cannot seek, so its times must rise/ };
  await assert.rejects(indices(stream(), { at: [3, 1] }), refusal);
  assert.deepEqual(await indices(stream(), { keyframes: true }), [0, 25, 50, 75]);
  await using reader = await openVideo(stream());
  assert.equal((await reader.frameAt(2)).time, 2);
  await assert.rejects(reader.frameAt(1), refusal);
  assert.equal((await reader.frameAt(3)).time, 3);
});

test("times may come from an iterable that has no end, or be none", async () => {
  function* forEver() {
    for (let time = 0;; time++) yield time;
  }
  const seen = [];
  for await (const { time } of videoFrames(clip, { at: forEver() })) if (seen.push(time) === 8) break;
  assert.deepEqual(seen, [0, 1, 2, 3, 4, 5, 5.96, 5.96]);
  assert.deepEqual(await indices(clip, { at: [] }), []);
});

test("wrong times are refused by name", async () => {
  for (const time of [-1, NaN]) {
    assert.throws(() => videoFrames(clip, { at: [1, time] }), /Each time in the option "at"/);
  }
  assert.throws(() => videoFrames(clip, { at: [1], every: 1 }), /"at" or "every", not both/);
  assert.throws(() => videoFrames(clip, { at: 1 as never }), /must be a list of times/);
  await using reader = await openVideo(clip);
  for (const time of [-1, NaN]) await assert.rejects(reader.frameAt(time), { code: "invalid-argument" });
});

test("a reader answers overlapping calls, and its frames outlast it", async () => {
  const reader = await openVideo(clip, { format: "RGB", width: 128 });
  assert.equal(reader.info.duration, 6);
  const frames = await Promise.all([5, 1, 5, 0.04].map((time) => reader.frameAt(time)));
  const unanswered = assert.rejects(reader.frameAt(3), { code: "disposed" });
  await reader[Symbol.asyncDispose]();
  await unanswered;
  await assert.rejects(reader.frameAt(1), { code: "disposed", message: /clip\.mp4: it has been disposed/ });
  assert.deepEqual(
    frames.map(({ time, data }) => [time, data.length]),
    [5, 1, 5, 0.04].map((time) => [time, 128 * 64 * 3]),
  );
});

test("a reader whose input has failed says so at every later call", async () => {
  const bytes = readFileSync(generate("failing.mkv", "-f lavfi -i testsrc2=s=160x120:d=8 -c:v mjpeg -q:v 2"));
  const cut = Promise.withResolvers<void>();
  const { stream } = watchedStream(bytes.subarray(0, bytes.length / 2), (controller) => {
    cut.promise.then(() => controller.error(new Error("unplugged")));
  });
  await using reader = await openVideo(stream);
  cut.resolve();
  for (const time of [7, 7.5]) await assert.rejects(reader.frameAt(time), { code: "read", message: /unplugged/ });
});

test("an abort ends a reader's calls", async () => {
  const controller = new AbortController();
  await using reader = await openVideo(clip, { signal: controller.signal });
  const call = reader.frameAt(4);
  controller.abort(new Error("enough"));
  await assert.rejects(call, /enough/);
});

function decoded(bytes: Uint8Array) {
  const path = tempPath("picture");
  writeFileSync(path, bytes);
  return decodeFrames(path)[0];
}

test("borrowed frames are encoded without waiting", async () => {
  for (const type of [undefined, "jpeg", "webp"] as const) {
    const files = [];
    for await (const frame of videoFrames(clip, { every: 0.4 })) files.push(frame.encode({ type }));
    assert.deepEqual((await Promise.all(files)).map((file) => readFrameIndex(decoded(file))), range(0, 150, 10));
  }
});

test("each type of picture keeps the colours, and quality sets the size", async () => {
  const green = generate(
    "green.mp4",
    "-f lavfi -i color=0x20c040:s=1280x720:d=0.1,format=rgb24 -vf scale=out_color_matrix=bt709 -pix_fmt yuv420p -colorspace bt709",
  );
  const busy = generate("busy.mp4", PATTERN);
  for (const [type, magic] of [["png", "PNG"], ["jpeg", "JFIF"], ["webp", "WEBP"]] as const) {
    const file = await snapshot(green, { type });
    assert.ok(new TextDecoder().decode(file.subarray(0, 12)).includes(magic), type);
    assert.ok(isNear(decoded(file).pixel(9, 9), [32, 192, 64], 6), `${type}: ${decoded(file).pixel(9, 9)}`);
    if (type === "png") continue;
    const [poor, fine] = await Promise.all([10, 95].map((quality) => snapshot(busy, { type, quality })));
    assert.ok(poor.length * 1.5 < fine.length, type);
  }
  await assert.rejects(snapshot(busy, { quality: 50 }), /a PNG loses nothing/);
  await assert.rejects(snapshot(busy, { type: "jpeg", quality: 0 }), /from 1 to 100/);
  const [released] = await Array.fromAsync(videoFrames(busy, { at: [0] }));
  await assert.rejects(released.encode(), { code: "released" });
});

test("the command saves several frames, or a sheet of them", async () => {
  const [numbered, sheet] = [tempPath("frame-%02d.webp"), tempPath("sheet.png")];
  const run = async (...args: string[]) => (await runPlayline(["snapshot", clip, ...args])).stderr;
  assert.equal(await run(numbered, "--at", "4,0:01", "--quality", "90"), "");
  const saved = ["01", "02"].map((number) => readFrameIndex(decodeFrames(numbered.replace("%02d", number))[0]));
  assert.deepEqual(saved, [100, 25]);
  assert.match(await run(sheet, "--every", "1"), /needs a place for their numbers/);

  assert.equal(await run(sheet, "--sheet", "3x2", "--width", "64"), "");
  const [picture] = decodeFrames(sheet);
  const cell = (index: number) => ({ x: index % 3 * 64, y: Math.floor(index / 3) * 32, width: 64, height: 32 });
  assert.deepEqual(range(0, 6).map((index) => readFrameIndex(picture, cell(index))), range(12, 150, 25));
});
