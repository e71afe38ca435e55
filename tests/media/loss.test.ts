import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, truncateSync } from "node:fs";
import { describe, test } from "node:test";
import { audioChunks, type AudioOptions, convert, type MediaError, type MediaInput, videoFrames } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, fileOf, record, Recording } from "./recording.ts";

const NOISE = "-f lavfi -i anoisesrc=d=8:r=48000:a=0.2:seed=1";
const FILM = `-f lavfi -i testsrc2=s=64x48:r=25:d=8 ${NOISE} -g 10`;
const OPTIONS: Record<string, string> = {
  "a.mkv": `${FILM} -c:v mpeg4 -c:a mp2`,
  "a.webm": `${FILM} -c:v libvpx -deadline realtime -compression_level 0`,
  "a.mp4": `${FILM} -c:v mpeg4 -c:a ac3 -movflags faststart`,
  "a.avi": `${FILM} -c:a mp2`,
  "a.ts": `${FILM} -c:a mp2`,
  "a.opus": `${NOISE} -compression_level 0 -page_duration 200000`,
};
const made = new Map<string, Buffer>();

function bytesOf(name: string): Buffer {
  if (!made.has(name)) made.set(name, readFileSync(generate(name, OPTIONS[name] ?? NOISE)));
  return made.get(name)!;
}

function zeroed(name: string, ...places: number[]): string {
  const bytes = Buffer.from(bytesOf(name));
  for (const at of places.map((place) => Math.floor(place * bytes.length))) bytes.fill(0, at, at + 4096);
  return fileOf(name, bytes);
}

const halved = (name: string) => fileOf(name, bytesOf(name).subarray(0, bytesOf(name).length >> 1));

async function warningsOf(input: MediaInput, options: AudioOptions = {}): Promise<MediaError[]> {
  const warnings: MediaError[] = [];
  await Array.fromAsync(audioChunks(input, { ...options, onWarning: (warning) => warnings.push(warning) }));
  return warnings;
}

async function warningsOnBus(path: string): Promise<MediaError[]> {
  await using recording = await record(path);
  return recording.posted("warning").map(({ error }) => error);
}

function assertPlaces(warnings: MediaError[], times: number[], says: RegExp): void {
  assert.equal(warnings.length, times.length, warnings.join("\n"));
  warnings.forEach(({ time, message }, i) => {
    assertNear(time, times[i], 0.7, "the warning's time");
    assert.match(message, says);
    assert.ok(message.includes(`${time!.toFixed(2)} s`), message);
  });
}

describe("a file that is cut to its first half warns once, and a whole one never", () => {
  for (const type of ["mkv", "webm", "mp4", "avi", "mp3", "opus", "flac", "wav", "wma"]) {
    test(type, async () => {
      const name = `a.${type}`;
      const stream = new Blob([readFileSync(halved(name))]).stream();
      for (const warnings of [await warningsOnBus(halved(name)), await warningsOf(stream)]) {
        assertPlaces(warnings, [4], /cut short/);
      }
      assert.deepEqual(await warningsOf(halved(name), { end: 2 }), []);
      for (const stretch of [{}, { start: 3.3 }, { start: 7.9 }, { start: 9 }, { start: 1, end: 5 }]) {
        assert.deepEqual(await warningsOf(bytesOf(name), stretch), []);
      }
    });
  }
});

describe("damage warns once for each place", () => {
  for (const type of ["mkv", "webm", "mp4", "ts", "mp3", "opus", "flac"]) {
    test(type, async () => {
      const path = zeroed(`a.${type}`, 0.25, 0.75);
      assertPlaces(await warningsOnBus(path), [2, 6], /damaged/);
      assertPlaces(await warningsOf(path, { start: 4 }), [6], /damaged/);
      assertPlaces(await warningsOf(path, { end: 4 }), [2], /damaged/);
    });
  }

  test("however often it is played", async () => {
    await using recording = await record(zeroed("a.webm", 0.5));
    assert.equal((await recording.playFrom(1)).warnings.length, 1);
  });
});

test("a file that shrinks while it is open warns", async () => {
  const path = generate("long.ts", "-f lavfi -i sine=d=120 -b:a 384k");
  await using recording = new Recording(path);
  await recording.player.pause();
  truncateSync(path, 188 * 16000);
  const warnings = (await recording.playToEnd()).posted("warning").map(({ error }) => error);
  assertPlaces(warnings, [recording.player.position!], /cut short/);
});

test("every call tells onWarning, and rejects with what that throws", async () => {
  const refusal = new Error("no loss will do");
  const options = { onWarning: () => assert.fail(refusal) };
  for (const path of [halved("a.webm"), zeroed("a.webm", 0.5)]) {
    await assert.rejects(Array.fromAsync(audioChunks(path, options)), refusal);
    await assert.rejects(Array.fromAsync(videoFrames(path, options)), refusal);
    await assert.rejects(async () => await convert(path, tempPath("copy.mkv"), options), refusal);
    const warnings: MediaError[] = [];
    await convert(path, tempPath("encoded.wav"), { video: false, onWarning: (warning) => warnings.push(warning) });
    assertPlaces(warnings, [4], /cut short|damaged/);
  }
});
