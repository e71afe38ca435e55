import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import { camera, combine, convert, microphone, play, screen, snapshot, videoFrames } from "../../mod.ts";
import { serve } from "../network/server.ts";
import { desktop } from "../script/hearing.ts";
import { startDesktop } from "../support/desktop.ts";
import { decodeFrames, decodeSamples, ffmpeg, generate, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { skipUnless } from "../support/skip.ts";
import { startPlayline } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { blockJavaScript, until } from "../support/until.ts";
import { assertNear, durationOf, fates, pictureTimes, streamOf } from "./written.ts";

const MONITOR = { device: "out.monitor" };
const canGrab = await snapshot(screen()).then(() => true, (error) => error.code !== "missing-plugin");
const skip = skipUnless(canGrab, "this FFmpeg cannot record the screen");
const sizeOf = (path: string) => existsSync(path) ? statSync(path).size : 0;

/** Resolves once some of it has been written. */
async function begin(input, path: string, options = {}) {
  const { promise, resolve } = Promise.withResolvers<void>();
  const conversion = convert(input, path, { ...options, onProgress: (position) => position > 0.1 && resolve() });
  await Promise.race([promise, conversion]);
  return { conversion };
}

test("a microphone is recorded to the sample of its end", async () => {
  const path = tempPath("memo.opus");
  assert.deepEqual(fates(await convert(microphone(MONITOR), path, { end: 0.5 })), ["audio opus encoded"]);
  assert.equal(decodeSamples(path, "-ac 1").length, 24_000);
});

test("nothing that is heard is lost, even while JavaScript is blocked", async () => {
  const [path, sound] = [tempPath("all.flac"), noiseFile({ seconds: 0.7 })];
  let written = 0;
  const conversion = convert(microphone(MONITOR), path, { onProgress: (position) => written = position });
  await until(() => written > 0, "the recording to begin");
  const playback = play(sound.path);
  await playback.reached(0.05);
  blockJavaScript(500);
  await playback;
  const heardUntil = written + 1;
  await until(() => written > heardUntil, "the rest of the sound");
  await conversion.stop();
  const runs = align(decodeSamples(path, "-af pan=mono|c0=c0"), sound.samples);
  assert.deepEqual(runs.map(({ length }) => length), [sound.samples.length]);
});

test("the screen and a microphone are recorded in sync", { skip }, async () => {
  const during = "between(t,0.6,0.9)";
  const flash = generate("flash.mkv", [
    ...["-f", "lavfi", "-i", `color=black:s=640x480:r=20:d=1.2,drawbox=c=white:t=fill:enable='${during}'`],
    ...[
      "-f",
      "lavfi",
      "-i",
      `aevalsrc='0.5*cos(6000*t)*${during}':s=48000:d=1.2`,
      "-preset",
      "ultrafast",
      "-c:a",
      "flac",
    ],
  ]);
  const path = tempPath("both.mp4");
  const area = { x: 200, y: 200, width: 65, height: 48 };
  const { conversion } = await begin(
    combine({ video: screen({ area, pointer: false }), audio: microphone(MONITOR) }),
    path,
  );
  await play(flash);
  await conversion.stop();
  const frames = decodeFrames(path);
  assert.deepEqual([frames[0].width, frames[0].height], [64, 48]);
  const seen = pictureTimes(path)[frames.findIndex((frame) => frame.pixel(9, 9)[1] > 200)];
  assertNear(seen, decodeSamples(path, "-ac 1").findIndex((sample) => Math.abs(sample) > 0.1) / 48_000, 0.12);
  const bytes = readFileSync(path);
  assert.ok(!bytes.includes("moof") && bytes.indexOf("moov") < bytes.indexOf("mdat"));
});

test("the screen is an input of the other calls too", { skip }, async () => {
  const sizes: number[][] = [];
  for await (const { time, width } of videoFrames(screen({ frameRate: 10 }), { end: 0.45 })) sizes.push([time!, width]);
  assert.deepEqual(sizes[0], [0, 640]);
  assert.ok(sizes.length > 1 && sizes.length <= 5 && sizes.at(-1)![0] < 0.45);
});

test("a device that is not there is an error, and what was in the file's place stays", async () => {
  for (const input of [camera({ device: "/dev/absent-camera" }), microphone({ device: "absent" })]) {
    const path = tempPath("old.mkv");
    writeFileSync(path, "old");
    await assert.rejects(convert(input, path, { overwrite: true }), /absent/);
    assert.deepEqual([readdirSync(dirname(path)).length, readFileSync(path, "utf8")], [1, "old"]);
  }
});

test("an abort leaves no recording, and puts back what it replaced", async () => {
  const [path, aborting] = [tempPath("old.wav"), new AbortController()];
  writeFileSync(path, "old");
  const { conversion } = await begin(microphone(MONITOR), path, { overwrite: true, signal: aborting.signal });
  aborting.abort();
  await assert.rejects(conversion, { name: "AbortError" });
  assert.deepEqual([readdirSync(dirname(path)).length, readFileSync(path, "utf8")], [1, "old"]);
});

test("a radio station is copied, with one request, until its end", async () => {
  const bytes = ffmpeg("-f lavfi -i sine=d=3 -b:a 64k -write_xing 0 -f mp3 -");
  using server = await serve(({ socket }) => {
    socket.write("HTTP/1.0 200 OK\r\nContent-Type: audio/mpeg\r\n\r\n");
    socket.write(bytes);
  });
  const path = tempPath("radio.mp3");
  assert.deepEqual(fates(await convert(`${server.url}/live`, path, { end: 1 })), ["audio mp3 copied"]);
  assertNear(durationOf(path), 1, 0.06);
  assert.equal(server.requests.length, 1);
});

test("a recording whose source fails is kept, and the error names it", { skip }, async () => {
  await using other = await startDesktop();
  const path = tempPath("lost.mp4");
  await using recorder = startPlayline(["record", "--area=64x48", "--device=out.monitor", path], { env: other.env });
  await recorder.waitFor(() => sizeOf(path) > 2000, "a recording");
  await other.sound.stop();
  const { code, stderr } = await recorder.exited();
  assert.deepEqual([code, stderr.includes(`What was recorded is in ${path}`)], [1, true], stderr);
  assert.ok(decodeFrames(path).length > 5 && decodeSamples(path).length > 9600);
});

test("Ctrl-C finishes a recording, and one that is killed plays", { skip }, async () => {
  const cases = [["mp4", "SIGINT"], ["mp4", "SIGKILL"], ["webm", "SIGKILL"]] as const;
  await Promise.all(cases.map(async ([ending, signal]) => {
    const path = tempPath(`ended.${ending}`);
    await using recorder = startPlayline(["record", "--area=64x48", "--device=out.monitor", path], {
      env: desktop.env,
    });
    await recorder.waitFor(() => sizeOf(path) > 1400, "a recording");
    recorder.kill(signal);
    assert.equal((await recorder.exited()).code, signal === "SIGINT" ? 0 : null);
    assert.ok(decodeFrames(path).length > 5 && decodeSamples(path).length > 9600);
    if (signal === "SIGINT") assertNear(Number(streamOf(path, "audio").duration), durationOf(path), 0.3);
  }));
});
