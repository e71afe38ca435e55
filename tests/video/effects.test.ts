import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { decodeFrames, generate } from "../support/media.ts";
import { isNear, type Picture } from "../support/picture.ts";
import { assertLikeGStreamer, bytesOf, FORMATS, framesOf, NEEDS_GSTREAMER, picturesOf, source } from "./frames.ts";

const BALANCE = "videobalance brightness=0.1 contrast=0.8 hue=0.3 saturation=0.6";

test("with nothing to do, a player's filters pass any format untouched, and libavfilter is not loaded", async () => {
  for (const pixels of ["pal8", "monob", "rgb48be"]) {
    const path = generate("still.png", `-f lavfi -i testsrc2=s=34x20 -frames:v 1 -pix_fmt ${pixels}`);
    const decode = `filesrc location=${path} ! decodebin`;
    const filtered = await framesOf(`${decode} ! deinterlace ! videoflip method=automatic ! videobalance`);
    assert.deepEqual(filtered, await framesOf(decode));
  }
  assert.ok(!readFileSync("/proc/self/maps", "utf8").includes("libavfilter"), "libavfilter was loaded");
});

test("balance, gamma and deinterlacing are GStreamer's, byte for byte", NEEDS_GSTREAMER, async () => {
  const fields = ["", "fields=top", "fields=bottom", "tff=bff", "method=scalerbob"];
  const filters = [BALANCE, "gamma gamma=2", ...fields.map((each) => `deinterlace mode=interlaced ${each}`)];
  await assertLikeGStreamer(filters.map((filter) => `${source("smpte", "I420", 48, 32, 3)} ! ${filter}`));
});

test("balance gives the same colour in every format", async () => {
  const balanced = async (format: string): Promise<Picture> =>
    (await picturesOf(`${source("solid-color foreground-color=0xff40a060", format, 5, 3)} ! ${BALANCE}`))[0];
  const expected = (await balanced("Y444")).pixel(0, 0);
  assert.ok(!isNear(expected, [0x40, 0xa0, 0x60]));
  for (const format of FORMATS.filter((each) => !each.startsWith("GRAY"))) {
    const actual = (await balanced(format)).pixel(4, 2);
    assert.ok(isNear(actual, expected, /^(RGB|BGR)1/.test(format) ? 12 : 4), `${format}: ${actual}, not ${expected}`);
  }
});

/** How many pixels differ sharply, and the same way, from both the one above and the one below. */
function combing(picture: Picture): number {
  let count = 0;
  for (let y = 1; y < picture.height - 1; y++) {
    for (let x = 0; x < picture.width; x++) {
      const [above, here, below] = [-1, 0, 1].map((dy) => picture.pixel(x, y + dy)[1]);
      if ((here - above) * (here - below) > 80 ** 2) count++;
    }
  }
  return count;
}

test("interlaced video loses its combing, one frame into one or into two", async () => {
  const moving = "color=black:s=96x32:r=50:d=0.2[a];color=white:s=16x32:r=50[b];[a][b]overlay=x=n*6:shortest=1";
  const encode = "-vf tinterlace=interleave_top -flags +ilme+ildct -c:v mpeg2video -q:v 2";
  const path = generate("interlaced.mpg", `-f lavfi -i ${moving} ${encode}`);
  const decode = `filesrc location=${path} ! decodebin`;
  const woven = decodeFrames(path);
  assert.ok(combing(woven[2]) > 100);
  for (const method of ["linear", "greedyh", "scalerbob"]) {
    const pictures = await picturesOf(`${decode} ! deinterlace fields=top method=${method}`);
    assert.deepEqual(pictures.map(combing), woven.map(() => 0), method);
  }
  const lefts = (await picturesOf(`${decode} ! deinterlace`)).map((picture) => picture.litBox(128)!.x);
  assert.deepEqual(lefts, Array.from({ length: 2 * woven.length }, (_, i) => lefts[0] + 6 * i));
});

test("the adaptive method leaves a still picture as sharp as it was, in any format", async () => {
  for (const format of ["I420", "YUY2", "RGB", "P010_10LE", "GRAY16_BE"]) {
    const still = source("checkers-1", format, 14, 7, 2);
    const frames = await framesOf(`${still} ! deinterlace mode=interlaced method=yadif fields=top`);
    assert.deepEqual(frames[1].data, (await framesOf(still))[1].data, format);
  }
});

function atRate(rate: string, frames: number, pattern = "snow"): string {
  return `${source(pattern, "GRAY8", 4, 1, frames)},framerate=${rate}`;
}

test("videorate keeps the frames that GStreamer keeps", NEEDS_GSTREAMER, async () => {
  const changes = [["30/1", "10/1"], ["10/1", "30/1"], ["25/1", "30/1"], ["30/1", "15/1"], ["30000/1001", "24/1"]];
  await assertLikeGStreamer([
    ...changes.map(([from, to]) => `${atRate(from, 13)} ! videorate ! video/x-raw,framerate=${to}`),
    `${atRate("30/1", 13)} ! videorate drop-only=true ! video/x-raw,framerate=12/1`,
    `${atRate("30/1", 20)} ! videorate max-rate=7`,
    `${atRate("30/1", 5, "snow timestamp-offset=200000000")} ! videorate`,
    `${atRate("30/1", 5, "snow timestamp-offset=200000000")} ! videorate skip-to-first=true`,
  ]);
});

test("videorate stamps its frames evenly, and counts them", async () => {
  let counts: unknown[] = [];
  const line = `${atRate("20/1", 9)} ! videorate name=rate ! video/x-raw,framerate=5/1`;
  const frames = await framesOf(line, (pipeline) => {
    counts = ["in", "out", "drop", "duplicate"].map((name) => pipeline.getByName("rate")!.get(name));
  });
  assert.deepEqual(frames.map(({ time, duration }) => [time, duration]), [[0, 0.2], [0.2, 0.2], [0.4, 0.2]]);
  assert.deepEqual(counts, [9, 3, 6, 0]);
});

test("balance follows a change while playing", async () => {
  const line = `${source("black", "GRAY8", 4, 1, 2)} ! videobalance name=balance`;
  const frames = await framesOf(line, (pipeline) => pipeline.getByName("balance")!.set("brightness", 1));
  assert.deepEqual(frames.map(({ data }) => data[0]), [16, 255]);
  assert.deepEqual(await bytesOf(line), new Uint8Array(8).fill(16));
});

test("a test source is interlaced when its caps say so", async () => {
  const frames = await framesOf(`${source("snow", "I420", 8, 8, 2)},interlace-mode=interleaved ! deinterlace`);
  assert.equal(frames.length, 4);
  assert.match(frames[0].caps, /progressive/);
});

test("videorate fills an MP4's length exactly", async () => {
  const path = generate("second.mp4", "-f lavfi -i testsrc2=s=32x32:r=10:d=1");
  for (const rate of [1, 5, 30]) {
    const frames = await framesOf(`filesrc location=${path} ! decodebin ! videorate ! video/x-raw,framerate=${rate}/1`);
    assert.equal(frames.length, rate);
  }
});

test("videoscale resizes a picture that has a palette", async () => {
  const path = generate("palette.png", "-f lavfi -i testsrc2=s=34x20 -frames:v 1 -pix_fmt pal8");
  const decoded = `filesrc location=${path} ! pngdec`;
  const [small] = await picturesOf(decoded);
  const [large] = await picturesOf(`${decoded} ! videoscale ! video/x-raw,width=68,height=40`);
  assert.deepEqual([large.width, large.height], [68, 40]);
  for (let y = 0; y < 40; y++) {
    for (let x = 0; x < 68; x++) assert.deepEqual(large.pixel(x, y), small.pixel(x >> 1, y >> 1));
  }
});
