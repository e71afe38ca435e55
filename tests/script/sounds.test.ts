import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { loadSound } from "../../mod.ts";
import { generate, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { runScript } from "../support/script.ts";
import { isSilent } from "../support/sound.ts";
import { desktop, hear } from "./hearing.ts";

const noise = noiseFile({ seconds: 0.2 });
const level = generate("level.wav", "-f lavfi -i aevalsrc=0.004:s=48000:d=0.5 -c:a pcm_f32le");
const sounding = (heard: Float32Array) => heard.filter((sample) => sample !== 0);

test("a sound is heard whole each time, at its volume and on its side", async () => {
  using sound = await loadSound(noise.path);
  assert.equal(sound.duration, 0.2);
  for (const volume of [1, 0.5]) {
    const runs = align(await hear(() => sound.play({ volume })), noise.samples);
    assert.equal(runs.reduce((sum, { length }) => sum + length, 0), noise.samples.length);
    assert.equal(runs[0].gain.toFixed(2), volume.toFixed(2));
  }
  await using recorder = await desktop.sound.record();
  await sound.play({ pan: -1 });
  await recorder.waitForSilence(0.05);
  assert.deepEqual([isSilent(recorder.samples(0)), isSilent(recorder.samples(1))], [false, true]);
});

test("two hundred voices all sound, on one stream, and too many do not wrap round", async () => {
  using one = await loadSound(level), other = await loadSound(level);
  for (const [volume, peak] of [[1, 0.8], [10, 1]]) {
    const heard = await hear(async () => {
      const voices = Array.from({ length: 200 }, (_, index) => (index % 2 ? one : other).play({ volume }));
      assert.equal(desktop.sound.pactl("list", "short", "sink-inputs").trim().split("\n").length, 1);
      await Promise.all(voices);
    });
    assert.equal(heard.reduce((a, b) => Math.max(a, b)).toFixed(2), peak.toFixed(2));
    assert.ok(heard.every((sample) => sample >= 0));
  }
});

test("a rate shortens it; a loop goes on until a stop, an abort or the sound's end", async () => {
  using sound = await loadSound(level);
  assert.equal(sounding(await hear(() => sound.play({ rate: 4, volume: 10 }))).length, 6000);
  const heard = await hear(async () => {
    const voice = sound.play({ loop: true, rate: 64, volume: 10 });
    await sound.play({ rate: 4, volume: 0 });
    voice.volume = 5;
    await sound.play({ rate: 4, volume: 0 });
    voice.stop();
    await voice;
  });
  assert.ok(sounding(heard).length > 12_000);
  assert.equal(sounding(heard).at(-500)!.toFixed(3), "0.020");
  await assert.rejects(sound.play({ loop: true, signal: AbortSignal.timeout(20) }), { name: "TimeoutError" });
  const last = sound.play({ loop: true });
  sound[Symbol.dispose]();
  await last;
  await assert.rejects(sound.play(), { code: "disposed" });
});

test("a voice keeps the process alive, and a silent sound does not, also with no sound server", async () => {
  const script =
    `import { loadSound } from "playline"; (await loadSound("${noise.path}")).play().then(() => console.log("heard"));`;
  for (const env of [desktop.env, { ...desktop.env, PULSE_SERVER: "unix:/dev/null/absent" }]) {
    const { code, stdout } = await runScript(script, { env });
    assert.deepEqual([code, stdout], [0, "heard\n"]);
  }
});

test("what is too long, or wrong, is refused", async () => {
  const tooLong = generate("long.flac", "-f lavfi -i anullsrc=r=8000:cl=mono:d=121");
  await assert.rejects(loadSound(tooLong), { code: "limit", message: /play\(\)/ });
  await assert.rejects(loadSound(level, { device: "nowhere" }), /nowhere/);
  using sound = await loadSound(level);
  await assert.rejects(sound.play({ pan: 2 }), { code: "invalid-argument", message: /from -1 to 1/ });
});

test("onWarning is told of damage, and if it throws the call rejects", async () => {
  const bytes = readFileSync(generate("noise.mp3", "-f lavfi -i anoisesrc=d=2:seed=1")).fill(0xff, 6000, 9000);
  const codes: string[] = [];
  using _sound = await loadSound(bytes, { onWarning: ({ code }) => codes.push(code) });
  assert.deepEqual([...new Set(codes)], ["decode"]);
  await assert.rejects(loadSound(bytes, { onWarning: assert.ifError }), /ifError/);
});
