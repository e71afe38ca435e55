import assert from "node:assert/strict";
import { test } from "node:test";
import { type Box, isNear, type Picture } from "../support/picture.ts";
import { bytesOf, picturesOf, source } from "./frames.ts";

const BLACK = source("black", "I420", 320, 120);

async function drawn(overlay: string, canvas = BLACK): Promise<Picture> {
  return (await picturesOf(`${canvas} ! ${overlay}`))[0];
}

async function inkOf(properties: string): Promise<Box> {
  return (await drawn(`textoverlay font-desc="Sans 30" ${properties}`)).litBox(64)!;
}

function assertNear(actual: number, expected: number, tolerance: number): void {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not within ${tolerance} of ${expected}`);
}

test("text goes where its alignment and padding say", async () => {
  const corner = await inkOf("text=HH halignment=left valignment=top xpad=40 ypad=10");
  assertNear(corner.x, 42, 3);
  assertNear(corner.y, 14, 4);
  const usual = await inkOf("text=HH");
  assertNear(usual.x + usual.width / 2, 160, 2);
  assertNear(usual.y + usual.height, 91, 4);
  const right = await inkOf("text=HH halignment=right xpad=0 deltax=-30");
  assertNear(right.x + right.width, 288, 3);
  const placed = await inkOf("text=HH halignment=position xpos=0.25");
  assertNear(placed.x + placed.width / 2, 80, 2);
});

test("a font's size is followed, and long text wraps", async () => {
  const small = await inkOf("text=H");
  assertNear((await inkOf(`text=H font-desc="Sans 60"`)).height, 2 * small.height, 2);
  assert.ok((await inkOf(`text="${"HHH ".repeat(9)}"`)).height > 2 * small.height);
});

test("text has its colour in any format, matrix and range", async () => {
  const overlay = `textoverlay text=I font-desc="Sans Bold 200" color=0xff20c040 valignment=center draw-shadow=false`;
  for (const format of ["I420,colorimetry=bt709", "NV12,colorimetry=1:4:0:0", "YUY2", "I420_10LE", "BGRx", "GBR"]) {
    const pixel = (await drawn(overlay, source("black", format, 321, 121))).pixel(160, 60);
    assert.ok(isNear(pixel, [32, 192, 64], 3), `${format}: ${pixel}`);
  }
});

test("markup is followed, and libass's own syntax is only text", async () => {
  assert.ok((await inkOf(`text="<b>HHH</b>"`)).width > (await inkOf("text=HHH")).width);
  assert.deepEqual(await inkOf(`text="&#72;<i></i>H"`), await inkOf("text=HH"));
  const line = await inkOf(String.raw`text="{\\an7}a\\Nb"`);
  assert.ok(line.y > 60 && line.width > 90, JSON.stringify(line));
});

test("a shaded background darkens a box, and silence draws nothing", async () => {
  const white = source("white", "I420", 320, 120);
  const { x, y } = await inkOf("text=HH");
  const shaded = await drawn(`textoverlay text=HH font-desc="Sans 30" shaded-background=true`, white);
  assert.ok(isNear(shaded.pixel(x - 4, y - 4), [175, 175, 175], 3));
  assert.deepEqual(shaded.pixel(5, 5), [255, 255, 255]);
  assert.deepEqual(await bytesOf(`${white} ! timeoverlay text=HH silent=true`), await bytesOf(white));
});

test("text that is partly or wholly outside the picture is cut off", async () => {
  const { x, width } = await inkOf("text=HHHH deltax=160");
  assert.ok(x > 270 && x + width > 310);
  assert.equal((await drawn("textoverlay text=H deltay=-2147483648 xpad=2147483647")).litBox(), undefined);
});

test("timeoverlay writes the frame's time, and clockoverlay the clock's", async () => {
  const written = (text: string): Promise<Uint8Array> =>
    bytesOf(`${BLACK} ! textoverlay halignment=left valignment=top text="${text}"`);
  const late = source("black timestamp-offset=3723456000000", "I420", 320, 120);
  assert.deepEqual(await bytesOf(`${late} ! timeoverlay text=At`), await written("At 1:02:03.456"));
  assert.deepEqual(await bytesOf(`${late} ! timeoverlay time-mode=elapsed-running-time`), await written("0:00:00.000"));
  const century = String(new Date().getFullYear()).slice(0, 2);
  assert.deepEqual(await bytesOf(`${BLACK} ! clockoverlay time-format="{%C}"`), await written(`{${century}}`));
});
