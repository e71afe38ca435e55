import assert from "node:assert/strict";
import { test } from "node:test";
import { decodeFrames, generate } from "../support/media.ts";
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

test("an automatic flip stands a file upright, once", async () => {
  const plain = generate("plain.mp4", "-f lavfi -i testsrc2=s=64x48:d=0.04 -pix_fmt yuv444p");
  for (const degrees of [0, 90, 180, 270]) {
    const path = rotated(plain, degrees);
    const flips = "videoflip method=automatic ! videoflip video-direction=auto";
    const [upright] = await picturesOf(`filesrc location=${path} ! decodebin ! ${flips}`);
    assert.ok(upright.difference(decodeFrames(path)[0]) < 2, `${degrees} degrees`);
  }
});

/** FFmpeg 6 replaced the tag with an option. */
function rotated(path: string, degrees: number): string {
  try {
    return generate("rotated.mp4", `-display_rotation ${degrees} -i ${path} -c copy`);
  } catch {
    return generate("rotated.mp4", `-i ${path} -c copy -metadata:s:v rotate=${degrees}`);
  }
}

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
