import assert from "node:assert/strict";
import { test } from "node:test";
import { generate } from "../support/media.ts";
import { isNear, type Picture, type Rgb } from "../support/picture.ts";
import { bytesOf, FORMATS, framesOf, picturesOf, source } from "./frames.ts";

const GREEN: Rgb = [32, 192, 64];
const SOLID = "solid-color foreground-color=0xff20c040";

/** The first pixel that is not `colour`, in words. */
function stray(picture: Picture, colour: Rgb, tolerance = 3): string | undefined {
  for (let y = 0; y < picture.height; y++) {
    for (let x = 0; x < picture.width; x++) {
      if (!isNear(picture.pixel(x, y), colour, tolerance)) return `${picture.pixel(x, y)} at ${x},${y}`;
    }
  }
}

/** The lines whose picture is not all green. */
async function notGreen(lines: string[]): Promise<string[]> {
  const faults: string[] = [];
  for (const line of lines) {
    const fault = await picturesOf(line).then(([picture]) => stray(picture, GREEN, /(RGB|BGR)1[56]/.test(line) ? 9 : 3))
      .catch(String);
    if (fault) faults.push(`${line}: ${fault}`);
  }
  return faults;
}

const COLOUR_FORMATS = FORMATS.filter((format) => !format.startsWith("GRAY"));
const COLORIMETRIES = ["bt601", "bt709", "bt2020", "2:5:0:0", "2:2:0:0", "1:3:0:0", "1:4:0:0", "1:6:0:0"];

test("every format converts to and from RGB, up to the edges of an odd size", async () => {
  const lines = COLOUR_FORMATS.flatMap((format) => [
    source(SOLID, format, 33, 17),
    source(SOLID, format, 32, 16),
    `${source(SOLID, "RGB", 33, 17)} ! videoconvert ! video/x-raw,format=${format}`,
    `${source(SOLID, "I420", 34, 18)} ! videoconvert ! video/x-raw,format=${format}`,
  ]);
  assert.deepEqual(await notGreen(lines), []);
});

test("every matrix, range and depth keeps its colour, whichever way it is converted", async () => {
  const lines = COLORIMETRIES.flatMap((colorimetry) =>
    ["I420", "I420_10LE", "Y444_16LE"].flatMap((format) => {
      const convert = `videoconvert ! video/x-raw,format=${format},colorimetry=${colorimetry}`;
      return [
        `${source(SOLID, format, 32, 16)},colorimetry=${colorimetry}`,
        `${source(SOLID, "BGR", 32, 16)} ! ${convert}`,
        `${source(SOLID, "I420", 32, 16)},colorimetry=bt709 ! ${convert}`,
        `${source(SOLID, format, 32, 16)},colorimetry=1:4:0:0 ! ${convert}`,
      ];
    })
  );
  assert.deepEqual(await notGreen(lines), []);
});

test("a file's own matrix and range are followed", async () => {
  const lines = [["bt709", "tv", "yuv420p"], ["bt2020nc", "pc", "yuv420p10le"]].map(([matrix, range, pixels]) => {
    const scale = `scale=out_color_matrix=${matrix.replace("nc", "")}:out_range=${range},format=${pixels}`;
    const input = "-f lavfi -i color=0x20c040:s=64x48:d=0.04,format=rgb24";
    const path = generate("green.mkv", `${input} -vf ${scale} -colorspace ${matrix} -color_range ${range} -c:v ffv1`);
    return `filesrc location=${path} ! decodebin`;
  });
  assert.deepEqual(await notGreen(lines), []);
});

test("colour survives scaling between SD and HD, and to tiny sizes, by every method", async () => {
  const scaled = (from: string, size: string, method = 1): string =>
    `${from} ! videoscale method=${method} ! video/x-raw,${size}`;
  const small = source(SOLID, "I420", 32, 18);
  const lines = [
    scaled(small, "width=8,height=720"),
    scaled(source(SOLID, "I420", 8, 720), "width=33,height=19"),
    scaled(small, "width=1,height=1"),
    scaled(source(SOLID, "I420", 1, 1), "width=35,height=3"),
    ...Array.from({ length: 10 }, (_, method) => scaled(small, "width=51,height=29", method)),
  ];
  assert.deepEqual(await notGreen(lines), []);
});

test("borders keep the display aspect, unless they are turned off", async () => {
  const square = "video/x-raw,width=64,height=64,pixel-aspect-ratio=1/1";
  const wide = source("white", "I420", 32, 16);
  const [bordered] = await picturesOf(`${wide} ! videoscale ! ${square}`);
  assert.deepEqual(bordered.litBox(), { x: 0, y: 16, width: 64, height: 32 });
  const [stretched] = await picturesOf(`${wide} ! videoscale add-borders=false ! ${square}`);
  assert.deepEqual(stretched.litBox(), { x: 0, y: 0, width: 64, height: 64 });
});

test("videoconvertscale changes format and size at once", async () => {
  const line = `${source("white", "I420", 32, 16)} ! videoconvertscale ! video/x-raw,format=RGBA,width=8,height=4`;
  assert.deepEqual(await bytesOf(line), new Uint8Array(8 * 4 * 4).fill(255));
});

test("grey is the luma of what it is made from, over the full range", async () => {
  for (const [pattern, level] of [["black", 0], ["white", 255]] as const) {
    const [frame] = await framesOf(`${source(pattern, "I420", 16, 8)} ! videoconvert ! video/x-raw,format=GRAY8`);
    assert.deepEqual(new Set(frame.data), new Set([level]));
  }
});
