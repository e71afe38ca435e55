import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { play, PlayBin } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { corpusPath, decodeSamples, generate, noiseFile, skipWithoutCorpus } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { runScript } from "../support/script.ts";
import { loudness, SAMPLE_RATE, trimSilence } from "../support/sound.ts";
import { blockJavaScript } from "../support/until.ts";
import { assertHeard, assertNear, audible, samplesIn, spansHeard } from "./hearing.ts";

const desktop = (await startDesktop()).apply();

describe("what is heard is the file's sound", () => {
  const sound = `-f lavfi -i aevalsrc=0.4*sin(2*PI*(300+400*t)*t)|0.3*cos(2*PI*700*t):s=${SAMPLE_RATE}:d=0.512`;
  const picture = "-f lavfi -i testsrc=s=64x48:d=0.5 -pix_fmt yuv420p";
  const files = { "aac.mp4": `${sound} ${picture}`, "sound.mp3": sound, "opus.webm": `${sound} ${picture}` };

  for (const [name, recipe] of Object.entries(files)) {
    test(name, async () => {
      const path = generate(name, recipe);
      await using recorder = await desktop.sound.record();
      await play(path);
      await recorder.waitForSilence(0.05);
      for (const channel of [0, 1] as const) {
        assertHeard(recorder.samples(channel), decodeSamples(path, `-af pan=mono|c0=c${channel}`));
      }
    });
  }

  test("a real MP4", { skip: skipWithoutCorpus() }, async () => {
    const path = corpusPath("h264-aac.mp4");
    await using recorder = await desktop.sound.record();
    await play(path);
    // The server converts the rate, so the samples can only be compared in the large.
    const heard = audible(trimSilence(await recorder.waitForSilence(0.05)));
    const expected = audible(trimSilence(decodeSamples(path, `-af pan=mono|c0=c0 -ar ${SAMPLE_RATE}`)));
    assertNear(heard.length, expected.length, samplesIn(0.03), "the length");
    assertNear(loudness(heard) / loudness(expected), 1, 0.02, "the relative loudness");
  });

  for (const codec of ["pcm_s16be", "pcm_s24le", "pcm_f64le", "alac"]) {
    test(`${codec}, which the server cannot take as it is`, async () => {
      const { path, samples } = noiseFile({ name: "noise.mov", seconds: 0.1, options: `-c:a ${codec}` });
      await using recorder = await desktop.sound.record();
      await play(path);
      assertHeard(await recorder.waitForSilence(0.05), samples);
    });
  }
});

test("a blip is heard whole, though the script exits as soon as it has ended", async () => {
  const { path, samples } = noiseFile({ seconds: 0.03 });
  await using recorder = await desktop.sound.record();
  const { code, stderr } = await runScript(
    `import { play } from "playline";
     await play(${JSON.stringify(path)});
     process.exit(0);`,
  );
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
  assert.deepEqual(spansHeard(await recorder.waitForSilence(0.05), samples), [[0, samples.length]]);
});

test("the sound plays on while JavaScript is blocked for 3 s", async () => {
  const { path, samples } = noiseFile({ seconds: 3.5 });
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: path });
  await player.play();
  blockJavaScript(3000);
  assert.ok(audible(recorder.samples()).length > samplesIn(1.5), "more was heard than any buffer holds");
  await player.finished();
  assert.deepEqual(spansHeard(await recorder.waitForSilence(0.05), samples), [[0, samples.length]]);
});

test("pause holds the sound where the position says, and loses nothing", async () => {
  const { path, samples } = noiseFile({ seconds: 1.5 });
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: path });
  await player.pause();
  await recorder.waitForMore(0.1);
  assert.equal(audible(recorder.samples()).length, 0, "a prerolled player is silent");

  await player.play();
  await recorder.waitForSound();
  await player.pause();
  const position = player.position!;
  const [[, heldAt]] = spansHeard(await recorder.waitForSilence(), samples);
  assertNear(heldAt / SAMPLE_RATE, position, 0.1, "where the sound stopped");
  assert.equal(player.position, position);

  await player.play();
  await player.finished();
  assert.deepEqual(spansHeard(await recorder.waitForSilence(0.05), samples), [[0, samples.length]]);
});

test("a seek goes on from its very sample, and drops what was queued", async () => {
  const { path, samples } = noiseFile({ seconds: 10 });
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: path });
  await player.play();
  await recorder.waitForSound();
  const left = player.position!;
  await player.seek(9.7);
  await player.finished();

  const [before, ...after] = spansHeard(await recorder.waitForSilence(0.05), samples);
  assert.equal(before[0], 0);
  assertNear(before[1] / SAMPLE_RATE, left, 0.15, "where the old sound stopped");
  assert.deepEqual(after, [[samplesIn(9.7), samples.length]]);
});

test("a seek while paused, or after the end, plays only from there", async () => {
  const { path, samples } = noiseFile({ seconds: 1 });
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: path });
  await player.pause();
  await player.seek(0.8);
  await player.play();
  await player.finished();
  await player.seek(0.9);
  await player.finished();
  assert.deepEqual(spansHeard(await recorder.waitForSilence(0.05), samples), [
    [samplesIn(0.8), samples.length],
    [samplesIn(0.9), samples.length],
  ]);
});

test("stop drops what was queued", async () => {
  const { path, samples } = noiseFile({ seconds: 10 });
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: path });
  await player.play();
  await recorder.waitForSound();
  const left = player.position!;
  await player.stop();
  const [[, end]] = spansHeard(await recorder.waitForSilence(), samples);
  assertNear(end / SAMPLE_RATE, left, 0.15, "where the sound stopped");
});

test("two players at once are both heard", async () => {
  const [left, right] = [0, 1].map((channel) =>
    noiseFile({ seconds: 0.3, seed: channel + 1, options: `-af pan=stereo|c${channel}=c0` })
  );
  await using recorder = await desktop.sound.record();
  await Promise.all([play(left.path), play(right.path)]);
  await recorder.waitForSilence(0.05);
  assertHeard(recorder.samples(0), left.samples);
  assertHeard(recorder.samples(1), right.samples);
});

test("the player's volume scales what is heard", async () => {
  const { path, samples } = noiseFile({ seconds: 0.1 });
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: path, volume: 0.5 });
  await player.play();
  await player.finished();
  assertNear(align(await recorder.waitForSilence(0.05), samples)[0].gain, 0.5, 0.001, "the gain");
});
