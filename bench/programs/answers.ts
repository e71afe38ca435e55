// Readies one of several things, prints "warm", and does it at the next line of input.
import process from "node:process";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { audioChunks, loadSound, microphone, play, PlayBin, rawAudio } from "../../mod.ts";
import { args } from "./arguments.ts";

const [what, file] = args;
const go = Promise.withResolvers<void>();
process.stdin.once("data", () => go.resolve());

async function warm(): Promise<void> {
  await sleep(300);
  console.log("warm");
  await go.promise;
}

/** 48 kbit/s, or for a WAV its own pace, in pieces of 20 ms. */
async function* inRealTime(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  const step = file.endsWith(".wav") ? 960 : 120;
  await warm();
  for (let at = 0, due = performance.now(); at < bytes.length; at += step) {
    yield bytes.subarray(at, at + step);
    await sleep((due += 20) - performance.now());
  }
}

async function* chunks(): AsyncGenerator<Float32Array> {
  await warm();
  for (;; await sleep(20)) yield new Float32Array(960).fill(0.5);
}

if (what === "sound") {
  const sound = await loadSound(file);
  await sound.play({ volume: 0 });
  await warm();
  await sound.play();
} else if (what === "stream") {
  await play(file, { volume: 0, end: 0.1 });
  const pieces = inRealTime(readFileSync(file));
  await play(new ReadableStream({ pull: async (stream) => stream.enqueue((await pieces.next()).value) }));
} else if (what === "raw") {
  await play(file, { volume: 0 });
  await play(rawAudio(chunks(), { rate: 48_000 }));
} else if (what === "microphone") {
  console.log("warm");
  for await (const chunk of audioChunks(microphone({ device: "out.monitor" }))) {
    if (chunk.toFloat32().some((sample) => sample > 0.1)) console.log("heard");
  }
} else if (what === "PlayBin volume") {
  const player = new PlayBin({ uri: file });
  await player.play();
  await warm();
  player.volume = 0.1;
} else {
  const playback = play(file, { loop: true });
  await playback.reached(0.1);
  await warm();
  if (what === "volume") playback.volume = 0.1;
  else if (what === "mute") playback.muted = true;
  else await (what === "pause" ? playback.pause() : playback.stop());
}
