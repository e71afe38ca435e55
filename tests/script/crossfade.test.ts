/** Fades from one item into the next, in play() and in PlayBin. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { play, rawAudio } from "../../mod.ts";
import { follow, playToEnd, watchedPlayer } from "../playback/players.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { loudness } from "../support/sound.ts";
import { until } from "../support/until.ts";
import { assertSamples, between, hear } from "./hearing.ts";

const RATE = 48_000;

function tone(hertz: number, seconds: number, name = "tone.wav", options = "-ar 48000"): string {
  return generate(name, `-f lavfi -i aevalsrc=0.4*sin(2*PI*${hertz}*t):s=48000:d=${seconds} ${options}`);
}

/** The amplitude of one frequency in 20 ms of the sound. */
function amplitude(heard: Float32Array, at: number, hertz: number): number {
  const part = heard.subarray(at, at + RATE / 50);
  const along = (wave: (angle: number) => number) =>
    part.reduce((sum, sample, index) => sum + sample * wave(2 * Math.PI * hertz * index / RATE), 0);
  return 2 * Math.hypot(along(Math.sin), along(Math.cos)) / part.length;
}

/** Tones of amplitude 0.4, up to 700 Hz, kept their power and did not click. */
function assertSmooth(heard: Float32Array): void {
  for (let at = 0; at + RATE / 25 < heard.length; at += RATE / 100) {
    const level = loudness(heard.subarray(at, at + RATE / 50)) * Math.SQRT2;
    assert.ok(Math.abs(level - 0.4) < 0.03, `the level is ${level} at ${at / RATE} s`);
  }
  const click = heard.findIndex((sample, index) => index > 0 && Math.abs(sample - heard[index - 1]) > 0.1);
  assert.equal(click, -1);
}

function overlapSeconds(heard: Float32Array, ...tones: number[]): number {
  let count = 0;
  for (let at = 0; at + RATE / 50 < heard.length; at += RATE / 100) {
    if (tones.every((hertz) => amplitude(heard, at, hertz) > 0.02)) count++;
  }
  return count / 100;
}

test("two items overlap by the fade at equal power, and are untouched outside it", async () => {
  const [first, second] = [1, 2].map((seed) => noiseFile({ seconds: 2, seed }));
  await using watched = watchedPlayer({ uri: first.path, crossfade: 500_000_000n });
  follow(watched.player, [second.path]);
  await playToEnd(watched.player);
  const faded = between(second, 0, 0.5).map((sample, index) => {
    const angle = Math.PI / 2 * index / (RATE / 2);
    return sample * Math.sin(angle) + first.samples[1.5 * RATE + index] * Math.cos(angle);
  });
  assertSamples(watched.samples, between(first, 0, 1.5), faded, between(second, 0.5, 2));
});

test("there is no click and no dip between formats, nor around an item that is shorter than the fade", async () => {
  const items = [
    tone(300, 2, "a.flac", "-ar 44100 -ac 2 -af pan=stereo|c0=c0|c1=c0"),
    tone(500, 0.4, "b.wav", "-ar 8000"),
    tone(700, 1.6, "c.wav", "-ar 96000 -c:a pcm_f32le"),
    rawAudio([Float32Array.from({ length: 24_000 }, (_, index) => 0.4 * Math.sin(index * Math.PI / 30))], {
      rate: 24_000,
    }),
  ];
  const indexes: number[] = [];
  const heard = await hear(() => {
    const playback = play(items, { crossfade: 0.6 });
    playback.on("item", ({ index }) => indexes.push(index));
    return playback;
  });
  assertSmooth(heard);
  assert.deepEqual(indexes, [0, 1, 2, 3]);
  assert.ok(Math.abs(heard.length / RATE - 4) < 0.3, `${heard.length / RATE} s`);
  assert.ok(overlapSeconds(heard, 300, 500) > 0.1 && overlapSeconds(heard, 700, 400) > 0.2);
});

test("an item that is shorter than the fade loads at half speed too", async () => {
  const blip = generate("blip.wav", "-f lavfi -i sine=r=48000:d=0.05");
  const playback = play([blip, blip], { crossfade: 0.2, rate: 0.5 });
  await until(() => playback.state === "ended", () => `the end, from "${playback.state}"`);
  assert.deepEqual([playback.item?.index, playback.position], [1, 0.05]);
});

test("next() fades too, also twice in a row", async () => {
  const heard = await hear(async () => {
    const playback = play([tone(300, 60), tone(500, 60), tone(700, 1.2)], { crossfade: 0.5 });
    await playback.reached(0.2);
    const passing = playback.reached(30);
    await Promise.all([playback.next(), playback.next()]);
    assert.deepEqual([playback.item!.index, playback.state, await passing], [2, "playing", false]);
    await playback;
  });
  assertSmooth(heard);
  assert.ok(overlapSeconds(heard, 500, 700) > 0.3);
});

test("a command after next() is for the next item, and one that fails is passed over at once", async () => {
  const failed: unknown[] = [];
  const long = tone(300, 60);
  await using playback = play([long, long, "absent.wav", long], {
    crossfade: 5,
    onError: (_, input) => failed.push(input),
  });
  await playback.reached(0.05);
  await Promise.all([playback.next(), playback.seek(20)]);
  assert.deepEqual([playback.item!.index, Math.floor(playback.position!)], [1, 20]);
  await playback.next();
  assert.deepEqual([playback.item!.index, failed], [3, ["absent.wav"]]);
});

test("pictures cut where the fade begins", async () => {
  const [first, second] = [320, 160].map((width) => indexedClip({ seconds: 2, fps: 10, width, sound: true }));
  await using watched = watchedPlayer({ uri: first.path, crossfade: 600_000_000n }, { sync: true });
  follow(watched.player, [second.path]);
  await playToEnd(watched.player);
  const counts = [320, 160].map((width) => watched.frames.filter((frame) => frame.width === width).length);
  assert.deepEqual([counts, watched.samples.length], [[14, 20], 3.4 * RATE]);
});

test("PlayBin.next() cuts to the next file, and tells if there is none", async () => {
  const second = noiseFile({ seconds: 0.2 });
  await using watched = watchedPlayer({ uri: tone(300, 60) }, { sync: true });
  await watched.player.play();
  assert.equal(await watched.player.next(), false);
  watched.player.uri = second.path;
  assert.equal(await watched.player.next(), true);
  await watched.player.finished();
  assertSamples(watched.samples.slice(-second.samples.length), second.samples);
});
