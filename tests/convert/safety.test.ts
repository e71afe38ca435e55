import assert from "node:assert/strict";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { convert, rawAudio, rawVideo } from "../../mod.ts";
import { Child, runTool } from "../support/child.ts";
import { decodeSamples, generate, indexedClip, noiseFile } from "../support/media.ts";
import { runtime } from "../support/process.ts";
import { projectPath } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { assertNear, durationOf, indices, range, streamOf } from "./written.ts";

const clip = indexedClip({ name: "clip.mp4", seconds: 2, width: 96, height: 48, sound: true }).path;
const sound = noiseFile().path;

function oldFile(name: string): string {
  const path = tempPath(name);
  writeFileSync(path, "old");
  return path;
}

function assertUntouched(path: string): void {
  assert.deepEqual([readdirSync(dirname(path)).length, readFileSync(path, "utf8")], [1, "old"]);
}

function* endless() {
  while (true) yield new Int16Array(4800).fill(1000);
}

test("what cannot work is refused, with what would, and nothing is written", async () => {
  const refusals: [string, object, RegExp][] = [
    ["a.mp4", { video: { codec: "copy", width: 64 } }, /cannot be copied with the option "width"/],
    ["a.webm", { video: { codec: "h264" } }, /WebM cannot hold h264 as its video: it takes vp9, vp8, av1/],
    ["a.webm", { video: { codec: "copy" } }, /since WebM cannot hold h264: leave out the codec "copy"/],
    ["a.mp4", { video: { codec: "copy" }, start: 0.5 }, /not at its keyframes: .* use cut: "keyframe"/],
    ["a.mp4", { video: { width: 64 }, cut: "keyframe" }, /encodes nothing.*use cut: "exact"/],
    ["a.mp4", { video: { codec: "h246" } }, /no codec or encoder "h246": did you mean "h264"/],
    ["a.mp4", { video: { quality: 50, bitrate: 1e6 } }, /both a "quality" and a "bitrate"/],
    ["a.mp4", { video: { options: { prest: "fast" } } }, /libx264 has no option "prest"/],
    ["a.mp4", { video: { widht: 64 } }, /no option "widht": did you mean "width"/],
    ["a.mp4", { video: false, audio: false }, /must not both be false/],
    ["a.mp4", { start: 5 }, /nothing of it between the start and the end/],
    ["a.mp4", { tags: { image: "cover.jpg" } }, /"image" must be \{ data, mimeType \}/],
    ["a.mp3", { video: { width: 64 } }, /MP3 holds no video/],
    ["a.opus", { audio: { rate: 44_100 } }, /it takes 8000, 12000, 16000, 24000, 48000/],
    ["a.flac", { audio: { bitrate: 128_000 } }, /flac has no bit rate/],
    ["a.xyz", {}, /cannot tell what to write .* mp4, mov/],
  ];
  for (const [name, options, message] of refusals) {
    const folder = tempFolder();
    await assert.rejects(convert(clip, join(folder, name), options), { code: "invalid-argument", message });
    assert.deepEqual(readdirSync(folder), []);
  }
  await assert.rejects(convert(clip, new WritableStream()), /needs the option "container"/);
  await assert.rejects(convert([], tempPath("a.mp4")), { code: "invalid-argument" });
  await assert.rejects(convert(5, tempPath("a.mp4")), { code: "invalid-argument" });
  await assert.rejects(convert(sound, tempPath("a.gif"), { onWarning() {} }), { code: "no-streams" });
  await assert.rejects(convert(clip, join(tempFolder(), "absent/a.mp4")), { code: "not-found" });
});

test("a file that is there is replaced only when asked, and may be the input itself", async () => {
  const path = oldFile("there.mp4");
  await assert.rejects(convert(clip, path), { code: "exists" });
  assertUntouched(path);

  const link = tempPath("link.mp4");
  copyFileSync(clip, path);
  chmodSync(path, 0o640);
  symlinkSync(path, link);
  await convert(path, link, { overwrite: true, start: 0.4 });
  assert.deepEqual(indices(path), range(10, 50));
  assert.deepEqual([readdirSync(dirname(path)), statSync(path).mode & 0o777], [["there.mp4"], 0o640]);

  const contested = tempPath("contested.wav");
  const outcomes = await Promise.allSettled([convert(sound, contested), convert(sound, contested)]);
  assert.deepEqual(outcomes.map((outcome) => outcome.reason?.code).sort(), ["exists", undefined]);
});

test("a failure or an abort leaves nothing, and leaves what was there", async () => {
  const [cause, aborting] = [new Error("mine"), new AbortController()];
  function* failing() {
    yield* range(0, 50).map(() => new Int16Array(4800));
    throw cause;
  }
  const raw = (chunks) => rawAudio(chunks, { rate: 48_000 });
  const whenUnderWay = (act) => (position: number) => position > 0 && act();
  const ways = [
    [raw(failing()), {}, { cause }],
    [[sound, tempPath("absent.wav")], {}, { code: "not-found" }],
    [sound, { audio: { filter: "nonsense" } }, { code: "syntax" }],
    [raw(endless()), { signal: aborting.signal, onProgress: whenUnderWay(() => aborting.abort(cause)) }, cause],
    [raw(endless()), { onProgress: whenUnderWay(() => assert.fail(cause)) }, cause],
    [clip, { onWarning: () => assert.fail(cause) }, cause],
  ] as const;
  for (const [input, options, error] of ways) {
    const path = oldFile("kept.mp3");
    await assert.rejects(convert(input, path, { overwrite: true, ...options }), error);
    assertUntouched(path);
  }
});

test("a disk that takes no more leaves nothing", async () => {
  const noisy = generate(
    "noisy.mp4",
    "-f lavfi -i testsrc2=s=160x120:d=6,noise=alls=60:allf=t -preset ultrafast -g 25",
  );
  for (const name of ["full.mp4", "full.mkv", "full.m3u8"]) {
    const path = oldFile(name);
    const command = [process.execPath, "run", ...runtime === "deno" ? ["-A"] : [], projectPath("src/cli/main.ts")];
    const limited = ["sh", "-c", `trap '' XFSZ; ulimit -f 200; exec "$@"`, "sh", ...command];
    const { code, stderr } = await new Child([...limited, "convert", "-y", noisy, path]).exited();
    assert.deepEqual([code, stderr.includes(`Cannot write ${path}`)], [1, true], stderr);
    assertUntouched(path);
  }
  await assert.rejects(convert(sound, "/dev/full", { container: "wav" }), { code: "no-space-left" });
});

test("a stream that fails rejects the call, and a failure aborts the stream", async () => {
  const cause = new Error("no more");
  const refusing = new WritableStream({ write: () => Promise.reject(cause) });
  await assert.rejects(convert(sound, refusing, { container: "wav" }), { code: "write", cause });
  const aborted = Promise.withResolvers();
  const absent = convert(tempPath("absent.wav"), new WritableStream({ abort: aborted.resolve }), { container: "wav" });
  await assert.rejects(absent, { code: "not-found" });
  assert.equal((await aborted.promise).code, "not-found");
});

test("a named pipe is written to, not replaced", async () => {
  const [pipe, copy] = [tempPath("pipe.flac"), tempPath("copy.flac")];
  runTool(["mkfifo", pipe]);
  await using reader = new Child(["sh", "-c", 'cat "$0" >"$1"', pipe, copy]);
  const { size } = await convert(sound, pipe);
  await reader.exited();
  assert.deepEqual([statSync(pipe).isFIFO(), size], [true, statSync(copy).size]);
  assert.deepEqual(decodeSamples(copy), decodeSamples(sound));
});

test("stop() finishes the file where it is, also at once", async () => {
  const path = tempPath("stopped.m4a");
  const conversion = convert(rawAudio(endless(), { rate: 48_000 }), path, {
    onProgress: (position) => void (position > 0.5 && conversion.stop()),
  });
  const result = await conversion;
  assert.ok(result.duration > 0.5);
  assertNear(durationOf(path), result.duration, 0.03);
  assert.equal(await conversion.stop(), result);

  const early = tempPath("early.webm");
  const frames = rawVideo(Array(5000).fill(new Uint8Array(4 * 64 * 48)), { width: 64, height: 48 });
  assert.ok((await convert(frames, early).stop()).duration < 100);
  assert.equal(streamOf(early, "video").codec_name, "vp9");

  const nothing = tempPath("nothing.wav");
  await assert.rejects(convert(new ReadableStream(), nothing).stop(), { code: "empty" });
  assert.equal(existsSync(nothing), false);
});
