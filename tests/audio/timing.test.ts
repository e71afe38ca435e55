import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { ElementFactory, Pipeline, PlayBin } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { generate, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { startScript } from "../support/script.ts";
import { SAMPLE_RATE, trimSilence } from "../support/sound.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, audible, pitch, samplesIn, silenceBetween, spansHeard } from "./hearing.ts";
import { playerWithSink, playThrough } from "./sink_player.ts";

const desktop = (await startDesktop({ screen: false })).apply();

/** Room for a whole test file, so that a busy machine causes no underrun where silence is measured. */
const AMPLE = { "buffer-time": 2_000_000 };

/** 0.6 s of noise in packets of 20 ms, each moved by `shift` seconds: an expression of N, its first sample. */
function retimedNoise(shift: string): { path: string; samples: Float32Array } {
  const filter = `asetnsamples=960,asetpts='PTS+(${shift})/TB'`;
  return noiseFile({ name: "retimed.mka", seconds: 0.6, options: ["-af", filter, "-c:a", "pcm_s16le"] });
}

/** Plays a file with no converter before the sink. */
async function playBare(path: string, { rate = 1 } = {}): Promise<void> {
  await using pipeline = new Pipeline();
  const source = ElementFactory.make("filesrc", { location: path });
  const decoder = ElementFactory.make("decodebin"), sink = ElementFactory.make("pulsesink", AMPLE);
  pipeline.add(source, decoder, sink);
  source.link(decoder);
  decoder.on("pad-added", (pad) => pad.link(sink.getPad("sink")!));
  await pipeline.pause();
  if (rate !== 1) await pipeline.seek(0, { rate });
  await pipeline.play();
  await pipeline.finished();
}

test("jitter in the timestamps adds and loses nothing", async () => {
  const { path, samples } = retimedNoise("0.009*mod(N/960,2)");
  await using recorder = await desktop.sound.record();
  await playThrough(path, AMPLE);
  assert.deepEqual(trimSilence(await recorder.waitForSilence(0.05)), samples);
});

test("a hole is waited out", async () => {
  const { path, samples } = retimedNoise(`0.25*gte(N,${samplesIn(0.3)})`);
  await using recorder = await desktop.sound.record();
  await playThrough(path, AMPLE);
  const runs = align(await recorder.waitForSilence(0.05), samples);
  assert.deepEqual(runs.map((run) => run.length), [samplesIn(0.3), samplesIn(0.3)]);
  assertNear(silenceBetween(runs[0], runs[1]), samplesIn(0.25), samplesIn(0.002), "the hole");
});

test("an overlap is dropped", async () => {
  const { path, samples } = noiseFile({ seconds: 30 });
  await using recorder = await desktop.sound.record();
  await using player = playerWithSink(path);
  await player.play();
  await recorder.waitForSound();
  player.sink.set("ts-offset", -250_000_000n);
  const heard = await recorder.waitFor((heard) => spansHeard(heard, samples).length > 1, "the sound to skip");
  const [[, before], [after]] = spansHeard(heard, samples);
  assertNear(after - before, samplesIn(0.25), 1, "what was skipped");
});

test("without sync, a hole is closed up", async () => {
  const { path, samples } = retimedNoise(`0.25*gte(N,${samplesIn(0.3)})`);
  await using recorder = await desktop.sound.record();
  await playThrough(path, { ...AMPLE, sync: false });
  assert.deepEqual(trimSilence(await recorder.waitForSilence(0.05)), samples);
});

test("a change of format in mid-stream keeps the pitch and the length", async () => {
  const parts = ["-ar 48000 -ac 2", "-ar 32000 -ac 1"].map((format) =>
    readFileSync(generate("part.mp2", `-f lavfi -i sine=f=1000:d=0.36:r=48000 ${format}`))
  );
  const path = tempPath("joined.mp2");
  writeFileSync(path, new Uint8Array([...parts[0], ...parts[1]]));
  await using recorder = await desktop.sound.record();
  await playBare(path);
  const heard = trimSilence(await recorder.waitForSilence(0.05));
  assertNear(heard.length, samplesIn(0.72), samplesIn(0.015), "the length");
  assertNear(pitch(heard.subarray(-samplesIn(0.25))), 1000, 10, "the second part's pitch");
});

test("a segment's rate changes the speed and the pitch", async () => {
  await using recorder = await desktop.sound.record();
  await playBare(generate("tone.wav", `-f lavfi -i sine=f=500:d=0.6:r=${SAMPLE_RATE}`), { rate: 2 });
  const heard = trimSilence(await recorder.waitForSilence(0.05));
  assertNear(heard.length, samplesIn(0.3), 10, "the length");
  assertNear(pitch(heard), 1000, 10, "the pitch");
});

test("under another clock, the first sample is still heard", async () => {
  const { path, samples } = noiseFile({ seconds: 0.03 });
  await using recorder = await desktop.sound.record();
  await playThrough(path, { "provide-clock": false });
  assert.deepEqual(spansHeard(await recorder.waitForSilence(0.05), samples), [[0, samples.length]]);
});

test("the clock runs on after the sound has ended", async () => {
  const path = generate("short_sound.mkv", "-f lavfi -i testsrc=s=64x48:d=0.6 -f lavfi -i sine=d=0.1");
  await using player = new PlayBin({ uri: path });
  player.setVideoSink(ElementFactory.make("fakesink", { sync: true }));
  await player.pause();
  const began = performance.now();
  await player.play();
  await player.finished();
  assert.ok(performance.now() - began > 550, "the picture took its time");
  assertNear(player.position!, 0.6, 0.05, "the position at the end");
});

test("an underrun loses nothing", async () => {
  const { path, samples } = noiseFile({ seconds: 1.5 });
  await using recorder = await desktop.sound.record();
  await using child = startScript(`import { play } from "playline"; await play(${JSON.stringify(path)});`);
  await recorder.waitForSound();
  process.kill(child.pid, "SIGSTOP");
  const heardBefore = audible(await recorder.waitForSilence()).length;
  process.kill(child.pid, "SIGCONT");
  assert.equal((await child.exited()).code, 0);
  assert.ok(heardBefore < samples.length, "the sound ran dry");
  assert.deepEqual(spansHeard(await recorder.waitForSilence(0.05), samples), [[0, samples.length]]);
});
