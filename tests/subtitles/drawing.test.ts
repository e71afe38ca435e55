import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { readTool } from "../support/child.ts";
import { generate } from "../support/media.ts";
import { type Box, isNear } from "../support/picture.ts";
import { blackVideo, cue, fileOf, fromContainer, fromFile, litTenths, run, srtOf } from "./watching.ts";

const HELLO = cue("Hello", 0, 0.3);
const srt = fileOf("hello.srt", srtOf([HELLO]));

async function inkOf(inputs: string, overlay = ""): Promise<Box> {
  return (await run(inputs, { overlay })).frames[0].picture.litBox()!;
}

/** A Blu-ray subtitle: a white box of 160x48 at (80, 384) on a canvas of 640x480, from 0.2 to 0.5 s. */
function whiteBoxSup(): Uint8Array {
  const word = (value: number) => [value >> 8, value & 0xff];
  const segment = (
    time: number,
    type: number,
    body: number[],
  ) => [0x50, 0x47, 0, 0, ...word(time * 90_000), 0, 0, 0, 0, type, ...word(body.length), ...body];
  const composition = (...objects: number[]) => [...word(640), ...word(480), 0x10, 0, 0, 0x80, 0, 0, ...objects];
  const rows = Array.from({ length: 48 }, () => [0, 0xc0, 160, 1, 0, 0]).flat();
  return Buffer.from([
    ...segment(0.2, 0x16, composition(1, 0, 0, 0, 0, ...word(80), ...word(384))),
    ...segment(0.2, 0x14, [0, 0, 1, 235, 128, 128, 255]),
    ...segment(0.2, 0x15, [0, 0, 0, 0xc0, 0, ...word(rows.length + 4), ...word(160), ...word(48), ...rows]),
    ...segment(0.2, 0x80, []),
    ...segment(0.5, 0x16, composition(0)),
    ...segment(0.5, 0x80, []),
  ]);
}

test("text is centred at the bottom, and font-desc sizes it", async () => {
  const inputs = `${blackVideo(0.1)} ${fromFile(srt)}`;
  const ink = await inkOf(inputs);
  assert.ok(Math.abs(ink.x + ink.width / 2 - 160) <= 2 && ink.y > 200 && ink.y + ink.height < 240, JSON.stringify(ink));
  const ratio = (await inkOf(inputs, `font-desc="Sans 54"`)).width / ink.width;
  assert.ok(ratio > 2.6 && ratio < 3.4, `three times the size is ${ratio} times as wide`);
});

test("silent draws nothing, and still gives the cue", async () => {
  const watched = await run(`${blackVideo(0.5)} ${fromFile(srt)}`, { overlay: "silent=true" });
  assert.deepEqual([watched.frames.length, litTenths(watched), watched.cues], [5, [], [HELLO]]);
});

test("ASS keeps its styles and places", async () => {
  const ass = fileOf(
    "styled.ass",
    "[Script Info]\nScriptType: v4.00+\nPlayResX: 640\nPlayResY: 480\n[V4+ Styles]\n" +
      "Format: Name, Fontname, Fontsize, PrimaryColour, ScaleX, ScaleY, Alignment\nStyle: Red,Sans,20,&H000000FF,100,100,7\n" +
      "[Events]\nFormat: Start, End, Style, Text\n" +
      "Dialogue: 0:00:00.00,0:00:01.00,Red,{\\pos(40,80)\\p1}m 0 0 l 200 0 200 100 0 100\n",
  );
  const { picture } = (await run(`${blackVideo(0.1)} ${fromFile(ass)}`)).frames[0];
  assert.deepEqual(picture.litBox(60), { x: 20, y: 40, width: 100, height: 50 });
  assert.ok(isNear(picture.pixel(70, 60), [255, 0, 0]));
});

test("a font that is attached to a Matroska file is used", async () => {
  // Under another name, so that it cannot be the system's.
  let font = readFileSync(readTool(["fc-match", "--format=%{file}", "DejaVu Sans Mono"]), "latin1");
  for (const gap of ["", "\0"]) font = font.replaceAll([..."DejaVu"].join(gap), [..."Nobody"].join(gap));
  const ttf = fileOf("font.ttf", Buffer.from(font, "latin1"));
  const ass = fileOf(
    "font.ass",
    "[Script Info]\nScriptType: v4.00+\nPlayResY: 240\n[V4+ Styles]\nFormat: Name, Fontname, Fontsize, PrimaryColour, ScaleX, ScaleY\n" +
      "Style: Own,Nobody Sans Mono,30,&H00FFFFFF,100,100\n[Events]\n" +
      // The ffmpeg command, which makes the film, reads no other columns than these.
      "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n" +
      "Dialogue: 0,0:00:00.00,0:00:01.00,Own,,0,0,0,,{\\an5}iiiiiiii\n",
  );
  const widthWith = async (attachment: string) => {
    const mkv = generate(
      "font.mkv",
      `-f lavfi -i color=black:s=320x240:r=10:d=0.1 -i ${ass} -c:v libx264 -c:s ass ${attachment}`,
    );
    return (await run(fromContainer(mkv))).frames[0].picture.litBox()!.width;
  };
  assert.ok(await widthWith(`-attach ${ttf} -metadata:s:t mimetype=font/ttf`) > 1.8 * await widthWith(""));
});

test("cues that overlap are both drawn, and the later stays in its place", async () => {
  const both = fileOf("both.srt", srtOf([HELLO, cue("there", 0.1, 0.5)]));
  const boxes = (await run(`${blackVideo(0.5)} ${fromFile(both)}`)).frames.map(({ picture }) => picture.litBox()!);
  assert.ok(boxes[1].height > 2 * boxes[0].height);
  assert.equal(boxes[4].y, boxes[1].y);
  assert.ok(boxes[4].y + boxes[4].height <= boxes[0].y);
});

test("MP4's text is drawn", async () => {
  const mp4 = generate("text.mp4", `-f lavfi -i color=black:s=320x240:r=10:d=1 -i ${srt} -c:v libx264 -c:s mov_text`);
  const watched = await run(fromContainer(mp4, "qtdemux"));
  assert.deepEqual([watched.cues, litTenths(watched)], [[HELLO], [0, 1, 2]]);
});

for (const [name, codec] of [["Blu-ray", "copy"], ["DVB", "dvbsub"], ["DVD", "dvdsub"]]) {
  test(`a ${name} bitmap is scaled to the picture`, async () => {
    const sup = fileOf("box.sup", whiteBoxSup());
    const timing = codec === "copy" ? "" : "-fix_sub_duration";
    const mkv = generate(
      "box.mkv",
      `-copyts -f lavfi -i color=black:s=320x240:r=10:d=1 ${timing} -i ${sup} -c:v libx264 -c:s ${codec} -s:s 640x480`,
    );
    const watched = await run(fromContainer(mkv));
    assert.deepEqual(litTenths(watched), [2, 3, 4]);
    assert.deepEqual(watched.frames[3].picture.litBox(), { x: 40, y: 192, width: 80, height: 24 });
    assert.deepEqual(watched.cues.map(({ text, start }) => [text, start]), [["", 0.2]]);
  });
}
