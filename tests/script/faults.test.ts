import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { audioChunks, type MediaError, type MediaInput, play, probe, snapshot, videoFrames } from "../../mod.ts";
import { generate, indexedClip } from "../support/media.ts";
import { collectGarbage, openDescriptors, threadNames } from "../support/process.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { INPUT_KINDS, watchedStream } from "./inputs.ts";

const drain = (samples: AsyncIterable<unknown>) => Array.fromAsync(samples);
const CALLS: Record<string, (input: MediaInput, options?: object) => Promise<unknown>> = {
  play,
  probe,
  snapshot,
  videoFrames: async (input, options) => await drain(videoFrames(input, options)),
  audioChunks: async (input, options) => await drain(audioChunks(input, options)),
};

const film = indexedClip({ width: 64, height: 32, seconds: 12, sound: true }).path;
const bytes = readFileSync(film);
const isOpen = () => openDescriptors().includes(film);

test("a wrong option is refused before the media is opened, by its name and with what it takes", async () => {
  const cases: [call: string, options: unknown, message: RegExp][] = [
    ["play", { start: -1 }, /"start" of play must be a finite time of zero or more, not -1/],
    ["play", { start: 2, end: 1 }, /"end" of play must not be before "start"/],
    ["play", { volume: "loud" }, /"volume" of play must be a number from 0 to 10, not "loud"/],
    ["play", { rate: 0 }, /"rate" of play must be a number from/],
    ["play", { loop: 1.5 }, /"loop" of play must be true, false or a whole number/],
    ["play", { audio: false, video: false }, /"audio" and "video"/],
    ["play", { video: 0 }, /"video" of play must be true or false/],
    ["play", { device: {} }, /"device" of play must be the name of an audio output/],
    ["play", { subtitles: 1 }, /"subtitles" of play must be a path or a URL/],
    ["play", { onProgress: true }, /"onProgress" of play must be a function/],
    ["play", { volum: 1 }, /no option "volum": did you mean "volume"\?/],
    ["probe", { tagEncoding: "klingon" }, /"tagEncoding" of probe must be a TextDecoder label/],
    ["probe", { signal: new AbortController() }, /"signal" of probe must be an AbortSignal, not an AbortController/],
    ["probe", null, /options of probe must be an object/],
    ["snapshot", { at: NaN }, /"at" of snapshot must be a finite time/],
    ["snapshot", { type: "jpg" }, /"type" of snapshot must be one of png, jpeg, webp, not "jpg"/],
    ["snapshot", { start: 1 }, /no option "start"\. It takes at, type, quality, width, height, signal/],
    ["videoFrames", { every: 0 }, /"every" of videoFrames must be a time above zero/],
    ["videoFrames", { format: "rgba" }, /"format" of videoFrames must be one of I420.*did you mean "RGBA"/],
    ["videoFrames", { width: 0 }, /"width" of videoFrames must be a whole number from 1/],
    ["audioChunks", { channels: 1.5 }, /"channels" of audioChunks must be a whole number from 1 to 64/],
    ["audioChunks", { rate: -8000 }, /"rate" of audioChunks must be a whole number/],
  ];
  for (const [call, options, message] of cases) {
    const watched = watchedStream(bytes);
    await assert.rejects(CALLS[call](watched.stream, options as object), { code: "invalid-argument", message });
    assert.deepEqual([watched.taken, watched.stream.locked], [0, false]);
  }
  assert.throws(() => videoFrames(film, { height: -1 }), /"height"/);
});

test("a stream that is absent is named", async () => {
  const [tone, silent] = [
    generate("tone.wav", "-f lavfi -i sine=d=0.1"),
    generate("silent.mkv", `-i ${film} -an -t 1`),
  ];
  await assert.rejects(CALLS.videoFrames(tone), { code: "no-streams", message: /tone\.wav: it has no video/ });
  await assert.rejects(snapshot(INPUT_KINDS.bytes(tone)), /the given bytes: it has no video/);
  await assert.rejects(CALLS.audioChunks(silent), /silent\.mkv: it has no audio/);
  await assert.rejects(play(tone, { audio: false }), /it has no video/);
});

for (const [name, call] of Object.entries(CALLS)) {
  test(`${name} says what is wrong with its input`, async () => {
    await assert.rejects(call(tempPath("absent.mp4")), { code: "not-found", message: /absent\.mp4/ });
    await assert.rejects(call("gopher://localhost/a"), { code: "missing-plugin" });
    for (const input of [7, "", "appsrc://", new ArrayBuffer(1)]) {
      await assert.rejects(call(input as string), { code: "invalid-argument", message: /takes a path, a URL/ });
    }
    for (const [size, code] of [[0, "empty"], [5000, "type-not-found"]] as const) {
      const junk = new Uint8Array(size);
      for (const input of [junk, new Blob([junk]), watchedStream(junk).stream]) {
        await assert.rejects(call(input), { code, message: /the given/ });
      }
    }
  });

  test(`${name} rejects with a stream's error as the cause`, async () => {
    const cause = new Error("the cable is cut");
    for (const size of /^(probe|snapshot)$/.test(name) ? [0, 100] : [0, 100_000]) {
      const { stream } = watchedStream(bytes.subarray(0, size), (controller) => controller.error(cause));
      await assert.rejects(call(stream), (error: MediaError) => error.code === "read" && error.cause === cause);
    }
  });

  test(`${name} is aborted while its stream stalls, and cancels that`, async () => {
    const reason = new Error("enough");
    await assert.rejects(call(film, { signal: AbortSignal.abort(reason) }), (error) => error === reason);
    const aborter = new AbortController();
    const stalled = watchedStream(bytes.subarray(0, 100), () => aborter.abort(reason));
    await assert.rejects(call(stalled.stream, { signal: aborter.signal }), (error) => error === reason);
    assert.ok(stalled.cancelled);
  });
}

test("leaving a loop or aborting it frees its threads, its file and its stream", async () => {
  await probe(film);
  const ours = () => threadNames().filter((name) => /demux|source|queue/.test(name));
  for (const loop of [videoFrames, audioChunks, (input: MediaInput) => videoFrames(input, { every: 3 })]) {
    for await (const _ of loop(film)) {
      assert.ok(isOpen() && ours().length > 0);
      break;
    }
    assert.deepEqual([isOpen(), ours()], [false, []]);
    const endless = watchedStream(bytes, () => {});
    for await (const _ of loop(endless.stream)) break;
    assert.deepEqual([endless.cancelled, endless.stream.locked], [true, false]);
  }
  const aborter = new AbortController();
  let count = 0;
  await assert.rejects(async () => {
    for await (const _ of videoFrames(film, { signal: aborter.signal })) if (++count === 3) aborter.abort();
  }, { name: "AbortError" });
  assert.deepEqual([count, isOpen(), ours()], [3, false, []]);
});

test("return() ends a next() that waits", async () => {
  const stalled = Promise.withResolvers<void>();
  const frames = videoFrames(watchedStream(bytes.subarray(0, 100), () => stalled.resolve()).stream);
  const next = frames.next();
  await stalled.promise;
  await frames.return!();
  assert.equal((await next).done, true);
});

test("a loop that stands still reads no further", async () => {
  const long = readFileSync(generate("long.wav", "-f lavfi -i anullsrc=r=48000:d=200"));
  const watched = watchedStream(long);
  for await (const _ of audioChunks(watched.stream)) {
    let before = -1, steady = 0;
    await until(() => (steady = before === (before = watched.taken) ? steady + 1 : 0) > 10, "reading to stop");
    assert.ok(watched.taken < long.length / 2, `${watched.taken} of ${long.length} bytes`);
    break;
  }
});

test("an iterator that is dropped is collected", async () => {
  await (async () => void await videoFrames(film).next())();
  await until(() => (collectGarbage(), !isOpen()), "the file to be closed");
});

test("iterators that are unused or abandoned let the process end", async () => {
  const { code, stdout, stderr } = await runScript(
    `import { readFileSync } from "node:fs";
    import { audioChunks, videoFrames } from "playline";
    const path = ${JSON.stringify(film)}, blob = new Blob([readFileSync(path)]);
    const loops = [videoFrames(path), videoFrames(blob, { every: 3 }), audioChunks(blob.stream())];
    globalThis.kept = [audioChunks(path), ...loops];
    for (const loop of loops) console.log((await loop.next()).done, (await loop.next()).done);`,
  );
  assert.deepEqual([code, stdout, stderr], [0, "false false\n".repeat(3), ""]);
});
