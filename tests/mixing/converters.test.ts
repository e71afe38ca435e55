import assert from "node:assert/strict";
import { test } from "node:test";
import { InterpolationControlSource, LfoControlSource } from "../../mod.ts";
import {
  amplitudeAt,
  assertAsGStreamer,
  assertNear,
  floatCaps,
  NEEDS_GSTREAMER,
  rms,
  run,
  runsOf,
  steady,
} from "./output.ts";
import { generate } from "../support/media.ts";

const tone = (format: string) => `audiotestsrc num-buffers=3 freq=997 volume=1 ! audio/x-raw,format=${format}`;

test("with no dither, conversions have GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  const pairs = [
    ...["S16LE", "S24LE", "S32LE", "U8", "U16BE", "F64LE"].map((to) => ["F32LE", to]),
    ...["S16LE", "S24BE", "S8", "F32LE"].map((to) => ["S32LE", to]),
    ...["U8", "S24LE", "F32LE", "S16LE,channels=2"].map((to) => ["S16LE,channels=1", to]),
    ["S24LE", "S16LE"],
    ["F64LE", "S16LE"],
    ["S16LE,channels=2", "S16LE,channels=1"],
    ["F32LE,channels=1", "S16LE,channels=2"],
  ];
  for (const [from, to] of pairs) {
    await assertAsGStreamer(`${tone(from)} ! audioconvert dithering=none ! audio/x-raw,format=${to}`);
  }
});

test("volume has GStreamer's bytes", NEEDS_GSTREAMER, async () => {
  for (const format of ["S16LE", "F32LE"]) {
    for (const setting of ["volume=0.2", "volume=3", "mute=true"]) {
      await assertAsGStreamer(`${tone(format)} ! volume ${setting}`);
    }
  }
  for (const format of ["S24LE", "S32LE", "F64LE"]) await assertAsGStreamer(`${tone(format)} ! volume volume=0.25`);
});

test("mono keeps its level in stereo, and back", async () => {
  const stereo = `${steady(0.5, 1)} ! audioconvert ! ${floatCaps(8000, 2)}`;
  assert.deepEqual(runsOf((await run(stereo)).floats), [[0.5, 200]]);
  assert.deepEqual(runsOf((await run(`${stereo} ! audioconvert ! ${floatCaps()}`)).floats), [[0.5, 100]]);
});

test("a mix down from 5.1 never passes 1.0, and has the centre on both sides", async () => {
  const mixDown = async (levels: string) => {
    const path = generate(
      `${levels.replaceAll("|", "")}.wav`,
      `-f lavfi -i aevalsrc=${levels}:c=5.1:s=8000:d=0.1 -c:a pcm_f32le`,
    );
    return (await run(`filesrc location=${path} ! decodebin ! audioconvert ! ${floatCaps(8000, 2)}`)).floats;
  };
  assert.ok((await mixDown("1|1|1|1|1|1")).every((sample) => sample > 0.9 && sample <= 1));
  const [left, right] = await mixDown("0|0|1|0|0|0");
  assert.ok(left > 0.2 && left === right);
});

test("dither keeps a level that is below the last bit", async () => {
  const quiet = `${steady(0.25 / 32768, 400)} ! audioconvert`;
  assert.equal(rms((await run(`${quiet} dithering=none ! audio/x-raw,format=S16LE`)).shorts), 0);
  assert.equal(rms((await run(`${quiet} dithering-threshold=8 ! audio/x-raw,format=S16LE`)).shorts), 0);
  for (const dither of ["rpdf", "tpdf", "tpdf-hf"]) {
    const { shorts } = await run(`${quiet} dithering=${dither} ! audio/x-raw,format=S16LE`);
    assertNear(shorts.reduce((sum, sample) => sum + sample) / shorts.length, 0.25, 0.02, dither);
  }
});

test("noise shaping moves the noise up", async () => {
  for (const shaping of ["none", "error-feedback", "simple", "medium", "high"]) {
    const line = `audiotestsrc wave=silence num-buffers=8 ! ${
      floatCaps(44100)
    } ! audioconvert noise-shaping=${shaping}`;
    const { shorts } = await run(`${line} ! audio/x-raw,format=S16LE`);
    const band = (from: number) =>
      Math.hypot(...Array.from({ length: 40 }, (_, i) => amplitudeAt(shorts, from + 25 * i, 44100)));
    const tilt = band(19000) / band(3000);
    assert.ok(shaping === "none" ? tilt < 1.6 : tilt > 2.5, `${shaping} tilts it by ${tilt}`);
  }
});

test("resampling gives the whole length, however short", async () => {
  for (
    const [samples, rate, length] of [[44100, 48000, 48000], [44100, 8000, 8000], [1024, 48000, 1114], [
      3072,
      8000,
      558,
    ], [5, 88200, 10]]
  ) {
    const source = `audiotestsrc num-buffers=1 samplesperbuffer=${samples} wave=square freq=0 ! ${floatCaps(44100)}`;
    const { floats } = await run(`${source} ! audioresample ! ${floatCaps(rate)}`);
    assert.equal(floats.length, length);
    assertNear(floats.at(-2)!, 0.8, 0.1, `the tail of ${samples} samples at ${rate}`);
  }
});

test("a fade is smooth whatever the size of the buffers", async () => {
  for (const [size, buffers] of [[8000, 1], [100, 80]]) {
    const source = `audiotestsrc wave=square freq=0 volume=1 samplesperbuffer=${size} num-buffers=${buffers}`;
    const { floats } = await run(`${source} ! ${floatCaps(8000, 2)} ! volume name=fader`, (pipeline) => {
      pipeline.getByName("fader")!.control("volume", new InterpolationControlSource([[0, 1], [1, 0]], "linear"), {
        absolute: true,
      });
    });
    assert.equal(floats.length, 16000);
    floats.forEach((sample, index) => assertNear(sample, 1 - (index >> 1) / 8000, 1e-6));
  }
});

test("a curve can mute within a buffer", async () => {
  const { floats } = await run(`${steady(0.5, 1)} ! volume name=gate`, (pipeline) => {
    pipeline.getByName("gate")!.control(
      "mute",
      new LfoControlSource({ waveform: "square", frequency: 80, amplitude: 0.5, offset: 0.5 }),
    );
  });
  assert.deepEqual(runsOf(floats), [[0.5, 50], [0, 50]]);
});

test("a source chooses the format that it does in GStreamer", NEEDS_GSTREAMER, async () => {
  for (const chain of ["audioconvert", "audioconvert ! volume volume=0.25 ! level", "volume volume=0.25"]) {
    await assertAsGStreamer(`audiotestsrc num-buffers=2 ! ${chain}`);
  }
});
