import assert from "node:assert/strict";
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { startDesktop } from "../support/desktop.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { runPlayline, startPlayline } from "../support/script.ts";
import { SAMPLE_RATE } from "../support/sound.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { run } from "../../src/cli/play.ts";

const { env, screen, sound } = await startDesktop();
const [first, second] = [1, 2].map((seed) => noiseFile({ seconds: 0.4, seed }));
const both = Float32Array.from([...first.samples, ...second.samples]);

/** How much of a noise was heard. On a busy machine it may come in pieces. */
const countHeard = (heard: Float32Array, samples: Float32Array) =>
  align(heard, samples).reduce((sum, run) => sum + run.length, 0);

async function listen(...args: string[]) {
  await using recorder = await sound.record();
  const outcome = await runPlayline(["play", ...args], { env });
  return { ...outcome, heard: await recorder.waitForSilence() };
}

test("a file and a list play without a gap, and print nothing", async () => {
  const list = tempPath("list.m3u");
  writeFileSync(list, `${second.path}\n`);
  // A busy machine can add a gap, but never hide one.
  await until(async () => {
    const { code, stdout, stderr, heard } = await listen(first.path, list);
    assert.deepEqual([code, stdout, stderr, countHeard(heard, both)], [0, "", "", both.length]);
    return align(heard, both).length === 1;
  }, "a run with no gap");
});

test("each bad file gets one line, the others play whole, and the exit code is 1", async () => {
  const junk = tempPath("junk.mp3");
  writeFileSync(junk, "not media\n".repeat(100));
  const { code, stderr, heard } = await listen("absent\x1b[2J.wav", first.path, junk, second.path, "gone.M3U");
  assert.match(stderr, /^playline: .*absent\.wav.*\nplayline: .*junk\.mp3.*\nplayline: .*gone\.M3U.*\n$/);
  assert.equal(code, 1);
  for (const { samples } of [first, second]) assert.equal(countHeard(heard, samples), samples.length);
});

test("--start, --end and --volume choose what is heard", async () => {
  const { code, heard } = await listen("--start", "0:00.1", "--end=.3", "--volume", "50%", first.path);
  assert.equal(code, 0);
  const [{ sourceAt, gain }] = align(heard, first.samples);
  assert.deepEqual([sourceAt, gain.toFixed(2)], [0.1 * SAMPLE_RATE, "0.50"]);
  assert.equal(countHeard(heard, first.samples), 0.2 * SAMPLE_RATE);
});

for (const [part, seconds] of [[[], 0.5], [["--start=0.1", "--end=0.4"], 0.3]] as const) {
  test(`--loop ${part.join(" ")} repeats without a gap until it is interrupted; --no-video opens no window`, async () => {
    const { path, samples } = indexedClip({ seconds: 0.5, fps: 10, sound: true });
    const length = seconds * SAMPLE_RATE;
    await using recorder = await sound.record();
    await using player = startPlayline(["play", "--loop", "--no-video", ...part, path], { env });
    await recorder.waitFor((heard) => {
      const starts = align(heard, samples).filter((run) => run.length === length).map((run) => run.heardAt);
      return starts.some((start) => starts.includes(start + length));
    }, "two whole rounds with nothing between them");
    assert.deepEqual(screen.windows(), []);
    player.kill("SIGINT");
    assert.equal((await player.exited()).signal, "SIGINT");
  });
}

test("--loop ends when nothing can be played", async () => {
  const { code, stderr } = await runPlayline(["play", "--loop", "--start=9", "absent.wav", first.path], { env });
  assert.deepEqual([code, stderr.split("\n").length], [1, 3]);
});

test("a missing plugin is offered to the installer once, and the list goes on from where it was", async () => {
  const helper = tempPath("helper");
  writeFileSync(helper, '#!/bin/sh\necho "$@" >>"$0.log"\nexit 1\n', { mode: 0o755 });
  await using recorder = await sound.record();
  const { code, stderr } = await runPlayline(["play", first.path, "nothing://reads/this", second.path], {
    env: { ...env, GST_INSTALL_PLUGINS_HELPER: helper },
  });
  assert.match(readFileSync(`${helper}.log`, "utf8"), /^.*urisource-nothing\n$/);
  assert.match(stderr, /^playline: not installed.*\nplayline: Cannot play nothing:.*\n$/);
  assert.equal(code, 1);
  const heard = await recorder.waitForSilence();
  for (const { samples } of [first, second]) assert.equal(countHeard(heard, samples), samples.length);
});

test("a wrong option is refused before any file is opened", async () => {
  const refusals: [string[], RegExp][] = [
    [["--start=soon"], /--start takes a time/],
    [["--start=-1"], /--start takes a time/],
    [["--end=1:75"], /--end takes a time/],
    [["--start=1:00", "--end=59"], /--end must be later than 1:00/],
    [["--volume=50"], /--volume takes 0 to 2, or 0% to 200%/],
    [["--volume="], /--volume takes/],
    [["--crossfade=11:00"], /--crossfade takes at most 600 s, not 11:00/],
    [["--encoding=runes"], /Unknown text encoding "runes"/],
  ];
  for (const [args, message] of refusals) await assert.rejects(run([...args, "absent.wav"]), message);
  await assert.rejects(run([]), /no file to play/);
});

test("a folder plays its media in natural order, and - is standard input", async () => {
  const folder = tempFolder();
  mkdirSync(`${folder}/disc 2`);
  copyFileSync(first.path, `${folder}/disc 2/9.wav`);
  copyFileSync(second.path, `${folder}/disc 2/10.WAV`);
  for (const name of ["cover.jpg", ".hidden.wav"]) writeFileSync(`${folder}/${name}`, "not media");
  const third = noiseFile({ seconds: 0.4, seed: 3 });
  await using recorder = await sound.record();
  const { code, stderr } = await runPlayline(["play", "--device=out", folder, "-"], {
    env,
    input: readFileSync(third.path),
  });
  assert.deepEqual([code, stderr], [0, ""]);
  const heard = await recorder.waitForSilence();
  const starts = [first, second, third].map(({ samples }) => align(heard, samples)[0].heardAt);
  assert.deepEqual(starts, starts.toSorted((a, b) => a - b));
  assert.match((await runPlayline(["play", tempFolder()], { env })).stderr, /the folder has no media/);
});

test("subtitles that lie beside a film are shown", async () => {
  const film = generate("film.mkv", "-f lavfi -i color=black:s=320x240:r=2:d=60");
  writeFileSync(film.replace(/mkv$/, "en.srt"), "1\n00:00:00,000 --> 00:01:00,000\nBeside\n");
  await using _player = startPlayline(["play", "--fullscreen", film], { env });
  await screen.waitForWindow(({ width }) => width === 640);
  await screen.waitForPicture((picture) => (picture.litBox()?.y ?? 0) > 360, "the subtitle");
});
