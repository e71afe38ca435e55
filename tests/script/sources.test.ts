/** The inputs that are no plain file: Request, Response, excerpt, rawAudio and microphone. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  audioChunks,
  excerpt,
  microphone,
  parseLaunch,
  play,
  probe,
  rawAudio,
  snapshot,
  videoFrames,
} from "../../mod.ts";
import { sendFile, sendStatus, serve } from "../network/server.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { blockJavaScript, until } from "../support/until.ts";
import { assertSamples, between, desktop, hear } from "./hearing.ts";

const noise = noiseFile({ seconds: 1 });
const bytes = new Uint8Array(Int16Array.from(noise.samples, (sample) => Math.round(sample * 32768)).buffer);
const film = indexedClip({ seconds: 3, fps: 10, sound: true });

function* pieces(size: number, all = bytes): Generator<Uint8Array> {
  for (let at = 0; at < all.length; at += size) yield all.subarray(at, at + size);
}

async function read(...[input, options]: Parameters<typeof audioChunks>) {
  const samples: number[] = [], times: number[] = [];
  for await (const chunk of audioChunks(input, { channels: 1, ...options })) {
    samples.push(...chunk.toFloat32());
    times.push(chunk.time!);
  }
  return { samples, times };
}

function countOf(heard: ArrayLike<number>): number {
  return align(Float32Array.from(heard), noise.samples).reduce((sum, { length }) => sum + length, 0);
}

test("a Request brings its headers and seeks, and a Response is its body", async () => {
  using server = await serve((exchange) =>
    exchange.headers.authorization === "Bearer a"
      ? sendFile(exchange, readFileSync(noise.path))
      : sendStatus(exchange, 401)
  );
  const request = new Request(server.url, { headers: { authorization: "Bearer a" } });
  assert.equal((await probe(request)).seekable, true);
  assertSamples((await read(request, { start: 0.9 })).samples, between(noise, 0.9, 1));
  assertSamples(await hear(() => play(request, { start: 0.9 })), between(noise, 0.9, 1));
  assertSamples((await read(new Response(readFileSync(noise.path)))).samples, noise.samples);
  await assert.rejects(probe(new Response("No", { status: 404 })), { code: "not-found", message: /404/ });
  await assert.rejects(play(new Response(null, { status: 500 })), { code: "network" });
  await assert.rejects(probe(new Request(server.url, { method: "POST" })), { code: "invalid-argument" });
});

test("an excerpt is media of its own in every call", async () => {
  const part = excerpt(film.path, { start: 1, end: 2 });
  assert.equal((await probe(part)).duration, 1);
  const { samples, times } = await read(part, { start: 0.5, end: 9 });
  assertSamples(samples, between(film, 1.5, 2));
  assert.equal(times[0], 0.5);
  const timesOf = (options: object) =>
    Array.fromAsync(videoFrames(part, options), ({ time }) => Math.round(time! * 10));
  assert.deepEqual(await timesOf({}), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  assert.deepEqual(await timesOf({ every: 0.4 }), [0, 4, 8]);
  assert.deepEqual(await timesOf({ every: 0.9 }), [0, 9]);
  assert.deepEqual(await timesOf({ start: 2 }), []);
  assert.deepEqual(await snapshot(part, { at: 0.3 }), await snapshot(film.path, { at: 1.3 }));
  assert.deepEqual(await snapshot(part, { at: 7 }), await snapshot(film.path, { at: 1.9 }));
  assert.throws(() => excerpt(film.path, { start: 2, end: 1 }), { code: "invalid-argument" });
});

test("raw audio may come in chunks of any size and kind", async () => {
  const format = { rate: 48_000 };
  assertSamples((await read(rawAudio(pieces(101), format))).samples, noise.samples);
  assertSamples((await read(rawAudio(audioChunks(noise.path)))).samples, noise.samples);
  const floats = rawAudio([noise.samples], format);
  const { samples, times } = await read(excerpt(floats, { start: 0.25 }), { start: 0.25, end: 0.5 });
  assertSamples(samples, between(noise, 0.5, 0.75));
  assert.equal(times[0], 0.25);
  const [stream] = (await probe(floats)).streams;
  assert.deepEqual([stream.type, stream.sampleRate, stream.channels], ["audio", 48_000, 1]);
  await assert.rejects(snapshot(floats), { code: "no-streams" });
  await assert.rejects(read(rawAudio([bytes])), { code: "invalid-argument", message: /"rate"/ });
  await assert.rejects(play(rawAudio(["text" as never], format)), { code: "invalid-argument" });
  assert.throws(() => rawAudio(bytes as never), { code: "invalid-argument" });
});

test("raw audio plays in a list and a loop with no gap, while JavaScript is blocked", async () => {
  const heard = await hear(async () => {
    const playback = play(rawAudio(pieces(4001), { rate: 48_000 }), { start: 0.1, loop: 2 });
    await playback.reached(0.2);
    blockJavaScript(500);
    await playback;
  });
  assertSamples(heard, between(noise, 0.1, 1), between(noise, 0.1, 1));
});

test("after a pause in the supply nothing is lost, and the position has stood still", async () => {
  const half = bytes.length / 2;
  let stood: number | undefined;
  const heard = await hear(async () => {
    const playback = play(rawAudio(
      (async function* () {
        yield bytes.subarray(0, half);
        await playback.reached(0.45);
        await sleep(400);
        stood = playback.position;
        yield bytes.subarray(half);
      })(),
      { rate: 48_000 },
    ));
    await playback;
  });
  assert.equal(countOf(heard), 48_000);
  assert.ok(Math.abs(stood! - 0.5) < 0.01, `at ${stood}`);
});

test("a supply that is too fast waits; a stop ends it, and tells how much was heard", async () => {
  let seconds = 0, isEnded = false, position = 0;
  function* endless() {
    try {
      for (; true; seconds++) yield bytes;
    } finally {
      isEnded = true;
    }
  }
  const heard = await hear(async () => {
    const playback = play(rawAudio(endless(), { rate: 48_000 }));
    await playback.reached(0.4);
    await playback.stop();
    position = playback.position!;
  });
  assert.ok(isEnded && seconds < 15, `${seconds} s were taken`);
  assert.ok(Math.abs(countOf(heard) / 48_000 - position) < 0.1, `${countOf(heard)} samples by ${position}`);
});

test("an iterator's error is the cause of the call's", async () => {
  const cause = new Error("the voice broke");
  function* failing() {
    yield bytes;
    throw cause;
  }
  await assert.rejects(play(rawAudio(failing(), { rate: 48_000 })), { code: "read", cause });
  await assert.rejects(read(rawAudio(failing(), { rate: 48_000 })), { code: "read", cause });
});

test("appsrc completes a sample from the next push", async () => {
  await using pipeline = parseLaunch("appsrc caps=audio/x-raw,format=S24LE,rate=8000,channels=2 ! appsink sync=false");
  const sent = bytes.subarray(0, 600), got: number[] = [];
  for (const piece of [...pieces(101, sent.subarray(0, 596)), ...pieces(1, sent.subarray(596))]) {
    await pipeline.sources[0].push(piece);
  }
  pipeline.sources[0].end();
  await pipeline.play();
  for await (const { data } of pipeline.sinks[0]) got.push(...data);
  assert.deepEqual(got, [...sent]);
});

test("the microphone gives short chunks from time 0 until the end, and is then closed", async () => {
  const heard: number[] = [], times: number[] = [];
  let playing: Promise<void> | undefined;
  for await (const chunk of audioChunks(microphone({ device: "out.monitor" }), { channels: 1, end: 1.2 })) {
    playing ??= play(noise.path, { end: 0.3 });
    assert.ok(chunk.duration! < 0.03);
    heard.push(...chunk.toFloat32());
    times.push(chunk.time!);
  }
  await playing;
  assert.deepEqual([times[0], heard.length, countOf(heard)], [0, 1.2 * 48_000, 0.3 * 48_000]);
  await play(microphone(), { end: 0.1, volume: 0 });
  await until(() => desktop.sound.pactl("list", "short", "source-outputs") === "", "the microphone to close");
  await assert.rejects(probe(microphone({ device: "nowhere" })), { code: "no-audio-input" });
});

test("a stream is heard before half a second of it has come", async () => {
  const kinds = { "s.mp3": "-b:a 48k", "s.aac": "-b:a 48k", "s.opus": "-page_duration 20000", "s.wav": "-seekable 0" };
  for (const [name, options] of Object.entries(kinds)) {
    const bytes = readFileSync(generate(name, `-f lavfi -i anoisesrc=r=24000:d=10 ${options}`));
    const start = new ReadableStream({ start: (stream) => stream.enqueue(bytes.subarray(0, bytes.length / 25)) });
    await using recorder = await desktop.sound.record();
    await using _playback = play(start);
    await recorder.waitForSound();
  }
});

test("a loop that falls behind the microphone keeps ten seconds, and is told what it has lost", async () => {
  const [times, warnings]: [number[], string[]] = [[], []];
  const options = { end: 10.7, onWarning: ({ message }: Error) => void warnings.push(message) };
  for await (const { time } of audioChunks(microphone(), options)) if (times.push(time!) === 1) await sleep(11_500);
  assert.match(warnings.join(), /^[\d.]+ s of the microphone's sound were dropped/);
  assert.ok(times.some((time, index) => time - times[index - 1] > 0.1));
});
