import assert from "node:assert/strict";
import { test } from "node:test";
import { InterpolationControlSource } from "../../mod.ts";
import { assertAsGStreamer, assertNear, type Chunk, NEEDS_GSTREAMER, Output, run } from "./output.ts";

function composing(inputs: string[], properties = "", format = "RGBA"): string {
  return `compositor name=c ${properties} ${
    inputs.map((input) => `${input} ! c.`).join(" ")
  } c. ! video/x-raw,format=${format}`;
}

/** `colour` is ARGB. */
function solid(colour: string, { format = "RGBA", frames = 1, rate = 10, width = 16, height = 8 } = {}): string {
  const caps = `video/x-raw,format=${format},width=${width},height=${height},framerate=${rate}/1`;
  return `videotestsrc num-buffers=${frames} pattern=solid-color foreground-color=0x${colour} ! ${caps}`;
}

function pixel({ caps, data }: Chunk, x: number, y: number): number[] {
  const offset = 4 * (y * (caps.structures[0].get("width") as number) + x);
  return [...data.subarray(offset, offset + 4)];
}

const [RED, BLUE, BLACK] = [[255, 0, 0, 255], [0, 0, 255, 255], [0, 0, 0, 255]];

test("backgrounds, places and order have GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  for (const format of ["I420", "NV12", "YUY2", "Y444", "RGB", "BGRA"]) {
    const inputs = [solid("ffffffff", { format }), solid("ff000000", { format })];
    for (const background of ["checker", "black", "white", "transparent"]) {
      await assertAsGStreamer(composing(inputs, `background=${background} sink_1::xpos=8 sink_1::ypos=18`, format));
    }
    const crossed = "sink_0::zorder=5 sink_0::xpos=-5 sink_0::ypos=-3 sink_1::xpos=3 sink_1::ypos=1";
    await assertAsGStreamer(`${composing(inputs, crossed, format)},width=32,height=20`);
  }
});

test("blending is GStreamer's", NEEDS_GSTREAMER, async () => {
  for (const [format, tolerance] of [["I420", 0], ["RGB", 0], ["RGBA", 1]] as const) {
    const inputs = [solid("ffffffff", { format }), solid("ff000000", { format })];
    await assertAsGStreamer(composing(inputs, "sink_1::xpos=8 sink_1::alpha=0.5 sink_0::alpha=0.8", format), tolerance);
  }
  for (const operator of ["source", "over"]) {
    const inputs = [solid("80c86432"), solid("602040f0")];
    await assertAsGStreamer(composing(inputs, `background=transparent sink_1::xpos=8 sink_1::operator=${operator}`), 2);
  }
});

test("frames of different rates are chosen as in GStreamer", NEEDS_GSTREAMER, async () => {
  const moving = (rate: number, frames: number) =>
    `videotestsrc pattern=blink num-buffers=${frames} ! video/x-raw,format=RGB,width=8,height=4,framerate=${rate}/1`;
  const line = composing([moving(7, 5), moving(30, 9)], "sink_1::xpos=8", "RGB");
  await assertAsGStreamer(line);
  await assertAsGStreamer(`${line},framerate=10/1`);
});

test("an input's own alpha is honoured in any output format", async () => {
  for (const format of ["I420", "NV12", "YUY2", "Y444", "BGRx", "ARGB", "I420_10LE", "RGB16"]) {
    const line = composing([solid("ffff0000", { format: "I420" }), solid("800000ff")], "", format);
    const { chunks } = await run(`${line} ! videoconvert ! video/x-raw,format=RGBA`);
    pixel(chunks[0], 8, 4).forEach((value, index) => assertNear(value, [127, 0, 128, 255][index], 8, format));
  }
});

test("an input is scaled, or centred with its shape kept", async () => {
  const size = "background=black sink_0::width=32 sink_0::height=32";
  const [stretched] = (await run(composing([solid("ffff0000")], size))).chunks;
  assert.deepEqual([stretched.data.length, pixel(stretched, 31, 31)], [32 * 32 * 4, RED]);
  const [centred] =
    (await run(composing([solid("ffff0000")], `${size} sink_0::sizing-policy=keep-aspect-ratio`))).chunks;
  assert.deepEqual([7, 8, 23, 24].map((y) => pixel(centred, 0, y)), [BLACK, RED, RED, BLACK]);
});

test("an input that has ended goes, unless it is to repeat", async () => {
  const inputs = [solid("ffff0000", { frames: 4 }), solid("ff0000ff", { frames: 2 })];
  const colours = async (properties: string) =>
    (await run(composing(inputs, properties))).chunks.map((frame) => pixel(frame, 0, 0));
  assert.deepEqual(await colours(""), [BLUE, BLUE, RED, RED]);
  assert.deepEqual(await colours("sink_1::repeat-after-eos=true"), [BLUE, BLUE, BLUE, BLUE]);
});

test("a curve moves an input, however far", async () => {
  const line = composing([solid("ffff0000", { frames: 4 }), solid("ff0000ff", { frames: 4, width: 1 })]);
  const { chunks } = await run(line, (pipeline) => {
    const path = new InterpolationControlSource([[0, 0], [0.2, 10], [0.3, 2 ** 31 - 1]], "linear");
    pipeline.control("c::sink_1::xpos", path, { absolute: true });
  });
  assert.deepEqual(chunks.map(({ data }) => Math.floor(data.findIndex((byte, i) => i % 4 === 2 && byte > 0) / 4)), [
    0,
    5,
    10,
    -1,
  ]);
});

test("a seek passes through it", async () => {
  await using output = new Output(
    composing([solid("ffff0000", { frames: -1 }), solid("ff0000ff", { frames: -1, rate: 5 })]),
  );
  await output.pipeline.pause();
  await output.pipeline.seek(2, { stop: 2.4 });
  const { chunks } = await output.finish();
  assert.deepEqual(
    chunks.map((frame) => [frame.time, pixel(frame, 0, 0)]),
    [2, 2.1, 2.2, 2.3].map((time) => [time, BLUE]),
  );
});
