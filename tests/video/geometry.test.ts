import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { decodeFrames, generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { assertLikeGStreamer, bytesOf, FORMATS, framesOf, NEEDS_GSTREAMER, picturesOf, source } from "./frames.ts";

test("flips, crops and borders are GStreamer's, byte for byte", NEEDS_GSTREAMER, async () => {
  const filters = [
    ...[1, 2, 3, 4, 5, 6, 7].map((direction) => `videoflip video-direction=${direction}`),
    "videocrop left=3 right=5 top=1 bottom=3",
    "videocrop left=-1 right=-1 top=-1 ! video/x-raw,width=32,height=16",
    "videobox left=-8 top=4 bottom=-2 fill=blue",
    "aspectratiocrop aspect-ratio=2/1",
  ];
  await assertLikeGStreamer(
    ["I420", "RGB"].flatMap((format) => filters.map((filter) => `${source("smpte", format, 48, 32)} ! ${filter}`)),
  );
});

test("every format is turned and cropped, at an odd size", async () => {
  for (const format of FORMATS) {
    const snow = source("snow", format, 13, 7);
    const [whole] = await picturesOf(snow);
    const [turned] = await picturesOf(`${snow} ! videoflip method=clockwise ! videocrop left=1 top=3`);
    assert.deepEqual([turned.width, turned.height], [6, 10], format);
    for (const [x, y] of [[0, 0], [5, 0], [2, 5], [5, 9]]) {
      assert.ok(Math.abs(turned.pixel(x, y)[1] - whole.pixel(y + 3, 5 - x)[1]) <= 3, `${format} at ${x},${y}`);
    }
  }
});

test("a picture with a palette is turned too", async () => {
  const path = generate("palette.png", "-f lavfi -i testsrc2=s=33x20 -frames:v 1 -pix_fmt pal8");
  const [turned] = await picturesOf(`filesrc location=${path} ! decodebin ! videoflip method=clockwise`);
  assert.equal(turned.difference(decodeFrames(path, "-vf format=rgb24,transpose=clock")[0]), 0);
});

/** A copy of an MP4 file, whose track has a display matrix that begins with these four numbers. */
function withMatrix(path: string, matrix: number[]): string {
  const bytes = readFileSync(path);
  const start = bytes.indexOf("tkhd") + 44;
  [0, 4, 12, 16].forEach((offset, i) => bytes.writeInt32BE(matrix[i] << 16, start + offset));
  const copy = tempPath("turned.mp4");
  writeFileSync(copy, bytes);
  return copy;
}

test("an automatic flip stands a turned or mirrored file upright, once", async () => {
  const plain = generate("plain.mp4", "-f lavfi -i testsrc2=s=64x48:d=0.04 -pix_fmt yuv444p");
  const matrices = {
    "identity": [1, 0, 0, 1],
    "90r": [0, 1, -1, 0],
    "180": [-1, 0, 0, -1],
    "90l": [0, -1, 1, 0],
    "horiz": [-1, 0, 0, 1],
    "vert": [1, 0, 0, -1],
    "ul-lr": [0, 1, 1, 0],
    "ur-ll": [0, -1, -1, 0],
  };
  const automatic = "videoflip method=automatic ! videoflip video-direction=auto";
  for (const [direction, matrix] of Object.entries(matrices)) {
    const [upright] = await picturesOf(`filesrc location=${withMatrix(plain, matrix)} ! decodebin ! ${automatic}`);
    const [turned] = await picturesOf(`filesrc location=${plain} ! decodebin ! videoflip video-direction=${direction}`);
    assert.equal(upright.difference(turned), 0, direction);
  }
});

test("a flip can change while playing, and turns the pixel aspect with the picture", async () => {
  const line = `${source("bar", "I420", 16, 8, 3)},pixel-aspect-ratio=2/1 ! videoflip name=flip`;
  const frames = await framesOf(line, (pipeline, count) => {
    const flip = pipeline.getByName("flip")!;
    if (count === 1) flip.set("method", "clockwise");
    if (count === 2) flip.set("video-direction", "180");
    assert.equal(flip.get("method"), count === 1 ? "clockwise" : "rotate-180");
  });
  assert.deepEqual(frames.map(({ width, caps }) => [width, /aspect-ratio=\S*?(\d+\/\d+)/.exec(caps)![1]]), [
    [16, "2/1"],
    [8, "1/2"],
    [16, "2/1"],
  ]);
});

test("a source learns the size that is wanted after a flip or a crop", async () => {
  const wanted = "video/x-raw,format=GRAY8,width=8,height=12";
  assert.deepEqual(
    await bytesOf(`videotestsrc num-buffers=1 ! videocrop left=2 ! videoflip method=clockwise ! ${wanted}`),
    await bytesOf(`${source("smpte", "GRAY8", 14, 8)} ! videocrop left=2 ! videoflip method=clockwise`),
  );
});

test("cropping away the whole picture is an error that gives the sizes", async () => {
  await assert.rejects(framesOf("videotestsrc ! videocrop left=200 right=200"), /320x240 into -80x240/);
});
