import assert from "node:assert/strict";
import { test } from "node:test";
import { audioChunks } from "../../mod.ts";
import { decodeSamples, generate, indexedClip, noiseFile } from "../support/media.ts";
import { loudness } from "../support/sound.ts";
import { INPUT_KINDS, samples } from "./inputs.ts";

const left = (stereo: Float32Array) => stereo.filter((_, index) => index % 2 === 0);

for (const name of ["noise.wav", "noise.flac"]) {
  const noise = noiseFile({ name, seconds: 3 });
  test(`every sample of ${name} comes once, from every kind of input`, async () => {
    for (const as of Object.values(INPUT_KINDS)) {
      assert.deepEqual(left(await samples(as(noise.path))), noise.samples);
      const stretch = await samples(as(noise.path), { start: 1.25, end: 2.5 });
      assert.deepEqual(left(stretch), noise.samples.slice(60_000, 120_000));
      assert.equal((await samples(as(noise.path), { start: 9 })).length, 0);
    }
  });
}

test("chunks are long, interleaved floats, and follow on from each other", async () => {
  const { path } = indexedClip({ width: 64, height: 32, seconds: 3, sound: true });
  let length = 0, count = 0;
  for await (const chunk of audioChunks(path)) {
    assert.match(`${chunk.caps}`, /F32LE.*interleaved|interleaved.*F32LE/);
    assert.deepEqual([chunk.rate, chunk.channels, chunk.data.length], [48_000, 2, chunk.length * 8]);
    assert.ok(Math.abs(chunk.time! - length / 48_000) < 0.001);
    length += chunk.length;
    count++;
  }
  assert.deepEqual([length, count], [144_000, 3]);
});

test("the length is exact, without the encoder's padding and with the resampler's tail", async () => {
  for (const type of ["mp3", "opus", "m4a", "ogg"]) {
    const path = generate(`second.${type}`, "-f lavfi -i sine=r=48000:d=1");
    assert.equal((await samples(path)).length, 48_000, type);
    assert.equal((await samples(path, { rate: 16_000, channels: 2 })).length, 32_000, type);
    assert.equal((await samples(path, { rate: 44_100, start: 0.25, end: 0.75 })).length, 22_050, type);
  }
  assert.equal((await samples(generate("blip.wav", "-f lavfi -i sine=d=0.03"))).length, 1323);
});

test("resampled audio is what ffmpeg gives", async () => {
  const path = generate("tone.mp3", "-f lavfi -i sine=d=2.5");
  const [ours, theirs] = [await samples(path, { rate: 16_000 }), decodeSamples(path, "-ar 16000")];
  assert.equal(ours.length, 40_000);
  assert.ok(loudness(ours.map((sample, index) => sample - theirs[index])) < 1e-3);
});

test("a mix down never passes 1, and keeps the centre on both sides", async () => {
  const loud = generate("loud.flac", "-f lavfi -i aevalsrc=0.9*sin(2765*t):c=5.1:d=0.3");
  for (const channels of [1, 2]) {
    const peak = Math.max(...(await samples(loud, { channels })).map(Math.abs));
    assert.ok(peak > 0.5 && peak <= 1, `${peak}`);
  }
  const centre = await samples(generate("centre.flac", "-f lavfi -i sine=d=0.3 -af pan=5.1|FC=c0"), { channels: 2 });
  assert.ok(loudness(left(centre)) > 0.01);
  assert.deepEqual(left(centre.subarray(1)), left(centre));
});

test("files that do not tell their length can be read from the middle", async () => {
  const webm = generate("live.webm", "-f lavfi -i sine=d=2 -live 1");
  assert.equal((await samples(webm, { start: 1, end: 1.5 })).length, 24_000);
  const mp3 = generate("vbr.mp3", "-f lavfi -i aevalsrc='gte(t,1)*(random(0)-0.5)':d=2 -q:a 0 -write_xing 0");
  assert.equal((await samples(mp3)).length, decodeSamples(mp3).length);
});
