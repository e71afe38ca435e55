import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { type FrameOptions, probe, snapshot, type SnapshotOptions, videoFrames } from "../../mod.ts";
import { decodeFrames, ffmpeg, generate, indexedClip, readFrameIndex } from "../support/media.ts";
import { isNear, type Picture } from "../support/picture.ts";
import { tempPath } from "../support/temp.ts";
import { DEADLINE_MS } from "../support/until.ts";
import { indices, INPUT_KINDS, pictures, range, watchedStream } from "./inputs.ts";

const SMALL = { width: 64, height: 32 };
const PATTERN = "-f lavfi -i testsrc2=s=160x120:r=10:d=2";
const clip = indexedClip({ ...SMALL, name: "clip.mp4", seconds: 6, sound: true }).path;
const plain = generate("plain.mp4", `${PATTERN} -g 100`);

async function shapes(path: string, options?: FrameOptions): Promise<string[]> {
  const seen = [];
  for await (const { format, width, height } of videoFrames(path, options)) seen.push(`${format} ${width}x${height}`);
  return seen;
}

async function photograph(path: string, options: SnapshotOptions = {}): Promise<Picture> {
  const image = tempPath(`image.${options.type ?? "png"}`);
  writeFileSync(image, await snapshot(path, options));
  return decodeFrames(image)[0];
}

for (const [kind, as] of Object.entries(INPUT_KINDS)) {
  test(`the right frames come from ${kind}, for an MP4 whose index is last`, async () => {
    assert.deepEqual(await indices(as(clip)), range(0, 150));
    assert.deepEqual(await indices(as(clip), { start: 2.5, end: 3 }), range(62, 75));
    assert.deepEqual(await indices(as(clip), { every: 2.2 }), [0, 55, 110]);
    assert.deepEqual(await indices(as(clip), { start: 1.3, end: 4.3, every: 1.5 }), [32, 70]);
    assert.deepEqual(await snapshot(as(clip), { at: 3.3 }), await snapshot(clip, { at: 3.32 - 0.04 }));
  });
}

test("frames come as decoded, with their times, and are borrowed", async () => {
  const frames = await Array.fromAsync(videoFrames(plain, { end: 300_000_000n }));
  assert.deepEqual(frames.map(({ time, format }) => [time, format]), [[0, "I420"], [0.1, "I420"], [0.2, "I420"]]);
  assert.throws(() => frames[0].data, /keep\(\)/);
});

test("a stretch with nothing in it gives no frames", async () => {
  for (const options of [{ start: 7 }, { start: 7, end: 8 }, { start: 6 }, { start: 1, end: 1 }, { end: 0 }]) {
    assert.deepEqual(await indices(clip, options), []);
    assert.deepEqual(await indices(clip, { ...options, every: 1 }), []);
  }
  assert.deepEqual(await indices(clip, { start: 5.99 }), [149]);
});

test("every gives the frame showing at each multiple, whatever the keyframes and the interval", async () => {
  const clips = [
    indexedClip({ ...SMALL, name: "one-keyframe.mp4", seconds: 6, fps: 30, options: "-g 999 -sc_threshold 0" }),
    indexedClip({ ...SMALL, name: "clip.ts", seconds: 6, fps: 30, options: "-c:v h264" }),
    indexedClip({ ...SMALL, name: "reordered.avi", seconds: 6, fps: 30, options: "-c:v mpeg4 -bf 2 -q:v 2" }),
    indexedClip({ ...SMALL, name: "open.mp4", seconds: 6, fps: 30, options: "-x264-params open-gop=1:b-adapt=0" }),
  ];
  for (const { path } of clips) {
    for (const frames of [1, 7, 20, 45, 1000]) {
      assert.deepEqual(await indices(path, { every: frames / 30 }), range(0, 180, frames), `${path} by ${frames}`);
    }
  }
  assert.deepEqual(await indices(clip, { every: 0.015, end: 0.1 }), [0, 0, 0, 1, 1, 1, 2]);
});

test("a bare stream, which has no timestamps, is sought to the right frames", async () => {
  for (const [name, options] of [["bare.h264", ""], ["bare.hevc", "-x265-params log-level=none"]]) {
    const { path } = indexedClip({ ...SMALL, name, seconds: 4, options });
    assert.deepEqual(await indices(path, { start: 1.5, end: 1.7 }), range(37, 43), name);
    assert.deepEqual(await indices(path, { every: 1 }), range(0, 100, 25), name);
  }
});

test("every goes on past a length that the header understates", async () => {
  const { path } = indexedClip({ ...SMALL, name: "understated.mkv", seconds: 6, options: "-write_crc32 0" });
  const bytes = readFileSync(path);
  const DURATION = Uint8Array.of(0x44, 0x89, 0x88);
  bytes.writeDoubleBE(1500, bytes.indexOf(DURATION) + DURATION.length);
  assert.equal((await probe(bytes)).duration, 1.5);
  assert.deepEqual(await indices(bytes, { every: 1 }), range(0, 150, 25));
});

test("the first frame does not wait for those after it, and they are none the worse", async () => {
  const path = generate("first.mp4", `${PATTERN} -c:v libx264 -bf 3 -g 10 -movflags faststart`);
  const bytes = readFileSync(path);
  const data = bytes.indexOf("mdat") + 4, sizes = bytes.indexOf("stsz") + 16;
  const { stream } = watchedStream(bytes.subarray(0, data + bytes.readUInt32BE(sizes)), () => {});
  const frames = videoFrames(stream, { signal: AbortSignal.timeout(DEADLINE_MS) });
  assert.equal((await frames.next()).value.time, 0);
  await frames.return!();

  for (const start of [0, 1]) {
    const all = Buffer.concat(await Array.fromAsync(videoFrames(path, { start }), ({ data }) => data.slice()));
    assert.ok(all.equals(ffmpeg(`-i ${path} -ss ${start} -f rawvideo -`)), `from ${start} s`);
  }
});

test("the first frame comes once, in any container, and so does a second that has its time", async () => {
  const [H264, HEVC] = ["-c:v libx264 -x264-params open-gop=1:b-adapt=0", "-c:v libx265 -x265-params log-level=none"];
  for (const [name, options] of [["open.ts", H264], ["open.flv", H264], ["hevc.mkv", HEVC]]) {
    const { path } = indexedClip({ ...SMALL, name, options });
    assert.deepEqual(await indices(path), range(0, 50), name);
    assert.deepEqual(await indices(path, { start: 1 }), range(25, 50), name);
    assert.deepEqual(await indices(generate(`one-${name}`, `-i ${path} -c copy -frames:v 1`)), [0], name);
  }
  const options = "-c:v libx264 -bf 0 -bsf:v setts=ts=if(eq(N\\,1)\\,0\\,TS)";
  assert.deepEqual(await indices(indexedClip({ ...SMALL, name: "twins.mkv", options }).path), range(0, 50));
});

test("a frame that is held for long shows at every multiple", async () => {
  const options = ["-vf", "scale=64:32:flags=neighbor,select='not(between(n,11,99))'", "-fps_mode", "vfr"];
  const { path } = indexedClip({ name: "held.mkv", seconds: 5, options });
  for (const as of [INPUT_KINDS.path, INPUT_KINDS.stream]) {
    assert.deepEqual(await indices(as(path), { every: 1 }), [0, 10, 10, 10, 100]);
    assert.deepEqual(await indices(as(path), { every: 1, end: 2.5 }), [0, 10, 10]);
  }
  assert.deepEqual(await indices(path, { start: 2, end: 3 }), [10]);
});

test("a long interval reads little of a Blob", async () => {
  const bytes = new Uint8Array(readFileSync(generate("long.avi", "-f lavfi -i testsrc2=s=160x120:d=12 -c:v rawvideo")));
  let read = 0;
  const blob = new class extends Blob {
    override slice(start: number, end: number): Blob {
      read += end - start;
      return super.slice(start, end);
    }
  }([bytes]);
  assert.equal((await pictures(blob, { every: 5 })).length, 3);
  assert.ok(read < bytes.length / 3, `${read} of ${bytes.length} bytes`);
});

test("one side keeps the display aspect, and two stretch", async () => {
  const wide = generate("wide.mp4", `${PATTERN} -frames:v 1 -vf setsar=2`);
  assert.deepEqual(await shapes(wide), ["I420 160x120"]);
  assert.deepEqual(await shapes(wide, { width: 80, format: "GRAY8" }), ["GRAY8 80x30"]);
  assert.deepEqual(await shapes(wide, { height: 120 }), ["I420 320x120"]);
  const [stretched] = await pictures(wide, { width: 50, height: 100 });
  assert.deepEqual(stretched.litBox(), { x: 0, y: 0, width: 50, height: 100 });
  const { width, height } = await photograph(wide);
  assert.deepEqual([width, height], [320, 120]);
  const gif = generate("palette.gif", `${PATTERN} -frames:v 1`),
    png = generate("pal8.png", `-i ${gif} -frames:v 1 -pix_fmt pal8`);
  for (const path of [gif, png]) assert.match((await shapes(path, { width: 40 }))[0], / 40x30$/);
});

test("turned video comes upright", async () => {
  for (const degrees of [90, 180, 270]) {
    const path = tempPath("turned.mp4");
    try {
      ffmpeg(["-display_rotation", `${degrees}`, "-i", plain, "-c", "copy", path]);
    } catch {
      ffmpeg(["-i", plain, "-c", "copy", "-metadata:s:v", `rotate=${degrees}`, path]); // before FFmpeg 6
    }
    const [upright] = decodeFrames(path, "-frames:v 1");
    assert.equal(upright.width, degrees === 180 ? 160 : 120);
    assert.ok((await pictures(path, { end: 0.1 }))[0].difference(upright) < 5);
    assert.ok((await photograph(path)).difference(upright) < 5);
    assert.deepEqual(await shapes(path, { every: 5, width: upright.width / 2 }), [
      `I420 ${upright.width / 2}x${upright.height / 2}`,
    ]);
  }
});

test("odd and changing sizes, an edit and a late start come out right", async () => {
  const odd = generate("odd.webm", `${PATTERN} -frames:v 1 -vf scale=161:121 -c:v libvpx`);
  for (const picture of [(await pictures(odd))[0], await photograph(odd), await photograph(odd, { type: "jpeg" })]) {
    assert.ok(picture.difference(decodeFrames(odd)[0]) < 8);
  }
  const changing = tempPath("changing.ts");
  const parts = ["", "-s 320x240 -output_ts_offset 2.2"].map((more) =>
    ffmpeg(`${PATTERN} -c:v h264 ${more} -f mpegts -`)
  );
  writeFileSync(changing, new Uint8Array(await new Blob(parts as BlobPart[]).arrayBuffer()));
  assert.deepEqual(await shapes(changing), [...Array(20).fill("I420 160x120"), ...Array(20).fill("I420 320x240")]);
  assert.deepEqual(await shapes(changing, { every: 0.3, start: 1.5, end: 2.5 }), [
    ...Array(2).fill("I420 160x120"),
    ...Array(2).fill("I420 320x240"),
  ]);
  assert.deepEqual(await shapes(changing, { width: 80 }), Array(40).fill("I420 80x60"));
  assert.equal((await shapes(generate("trimmed.mp4", `-ss 0.55 -i ${plain} -c copy`))).length, 14);
  const late = indexedClip({ ...SMALL, name: "late.ts", options: "-output_ts_offset 600" }).path;
  assert.deepEqual(await indices(late, { start: 1, end: 1.1 }), [25, 26, 27]);
});

test("BT.709 keeps its colours in frames, in PNG and in JPEG", async () => {
  const path = generate(
    "bt709.mp4",
    "-f lavfi -i color=0x20c040:s=160x120:d=0.1,format=rgb24 -vf scale=out_color_matrix=bt709,format=yuv420p " +
      "-colorspace bt709",
  );
  const jpegs = [await photograph(path, { type: "jpeg" }), await photograph(path, { type: "jpeg", width: 40 })];
  for (const picture of [(await pictures(path))[0], await photograph(path), ...jpegs]) {
    assert.ok(isNear(picture.pixel(20, 20), [32, 192, 64], 4), `${picture.pixel(20, 20)}`);
  }
});

test("a snapshot is of the frame showing at that time, or of the last", async () => {
  for (const [at, index] of [[undefined, 0], [1.039, 25], [1.04, 26], [99, 149]]) {
    assert.equal(readFrameIndex(await photograph(clip, { at })), index);
  }
  assert.deepEqual([...(await snapshot(clip)).subarray(1, 4)], [0x50, 0x4e, 0x47]);
  assert.deepEqual([...(await snapshot(clip, { type: "jpeg" })).subarray(0, 2)], [0xff, 0xd8]);
});
