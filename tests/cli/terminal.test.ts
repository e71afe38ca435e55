import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import process from "node:process";
import { test } from "node:test";
import { startDesktop } from "../support/desktop.ts";
import { generate, indexedClip, readFrameIndex } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { TerminalJob } from "./terminal.ts";

const { env, screen, sound } = await startDesktop();
const tone = (name: string, ...more: string[]) =>
  generate(name, [..."-f lavfi -i sine=d=200:r=8000".split(" "), ...more]);
const plain = tone("plain.wav");
const [UP, DOWN, RIGHT, LEFT] = [..."ABCD"].map((letter) => `\x1b[${letter}`);

test("keys pause, seek, and change volume, speed, track and file", async () => {
  const tracks = "-map 0 -map 0 -c:a pcm_s16le -metadata:s:a:1 language=fin -metadata artist=Someone".split(" ");
  const tagged = tone("tagged.mka", ...tracks, "-metadata", "title=A \x1b]0;owned\x07\x1b[31msong");
  await using recorder = await sound.record();
  await using job = new TerminalJob([tagged, "absent\x1b[2J.wav", plain], env);
  await job.sees(/\[1\/3\] Someone - A song\r\n/);
  await job.sees(/0:0\d \/ 3:20/);
  await recorder.waitForSound();
  await job.press(" ", /paused/);
  await recorder.waitForSilence();
  await job.press(UP + UP, /2:\d\d \/ 3:20 {2}paused/);
  await job.press(DOWN + DOWN + DOWN, /0:00 \/ 3:20/);
  await job.press(RIGHT + RIGHT + RIGHT + LEFT, /0:10 \/ 3:20/);
  await job.press("999+", /volume 90%/);
  await job.press("]]", /speed 1.25x/);
  await job.press("a", /audio 2\/2 fin/);
  await job.press("s", /no subtitles/);
  await job.press("?", /Next file/);
  await job.press("p", /0:1\d \/ 3:20 {2}volume/);
  await recorder.waitForSound();
  await job.press("m", /muted/);
  await recorder.waitForSilence();
  await job.press("n", /playline: [^\n]*absent\.wav[^]*\[3\/3\] plain\.wav/);
  await job.press("\x7f", /muted\W/);
  await job.press("b", /\[1\/3\]/);
  job.type("q");
  assert.deepEqual(await job.ended(), { code: 1, restored: true });
  assert.ok(!job.output.replaceAll("\x1b[K", "").includes("\x1b"), JSON.stringify(job.output));
});

test("Ctrl-Z gives the terminal back, fg takes it again, and Ctrl-C ends the player", async () => {
  await using recorder = await sound.record();
  await using job = new TerminalJob([plain], env);
  await job.sees(/plain\.wav/);
  await recorder.waitForSound();
  job.type("\x1a");
  assert.deepEqual(await job.ended(), { code: 148, restored: true });
  await recorder.waitForSilence();
  job.type("\n");
  await recorder.waitForSound();
  await job.press("9", /volume 95%/);
  job.type("\x03");
  assert.deepEqual(await job.ended(), { code: 130, restored: true });
});

test("a signal from elsewhere restores the terminal too", async () => {
  await using job = new TerminalJob([plain], env);
  await job.sees(/0:0\d \/ 3:20/);
  process.kill(job.pid, "SIGTERM");
  assert.deepEqual(await job.ended(), { code: 143, restored: true });
});

test("a stalled download shows as buffering and can be skipped", async () => {
  const bytes = readFileSync(plain);
  const server = createServer((_request, response) => {
    response.writeHead(200, { "content-length": bytes.length }).write(bytes.subarray(0, 40_000));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  try {
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/slow.wav`;
    await using job = new TerminalJob([url, plain], env);
    await job.sees(/buffering \d+%/);
    await job.press("n", /\[2\/2\] plain\.wav/);
    await job.sees(/0:\d\d \/ 3:20\W\[K/);
    job.type("n");
    assert.deepEqual(await job.ended(), { code: 0, restored: true });
  } finally {
    server.close();
    server.closeAllConnections();
  }
});

test("the window has the list's title, takes the same keys, and quits the whole list when it is closed", async () => {
  const { path } = indexedClip({ seconds: 120, fps: 2, width: 160, height: 120 });
  const subtitles = tempPath("film.srt");
  writeFileSync(subtitles, "1\n00:10:00,000 --> 00:10:01,000\nLate\n");
  const list = tempPath("films.m3u");
  writeFileSync(list, `#EXTINF:120,The film\n${path}\n${plain}\n`);
  await using job = new TerminalJob(["--sub", subtitles, list], env);
  const window = await screen.waitForWindow(({ title }) => title === "The film");
  const press = (...keys: string[]) => screen.xdotool("windowfocus", "--sync", window.id, "key", ...keys);
  const shows = (index: number) =>
    screen.waitForPicture((picture) => readFrameIndex(picture) === index, `frame ${index}`);

  press("space", "Down", "Right", "Right");
  await job.sees(/0:10 \/ 2:00 {2}paused/);
  await shows(20);
  press("period");
  await shows(21);
  press("s");
  await job.sees(/subtitles off/);
  press("f");
  await screen.waitForWindow(({ width }) => width === 640);
  press("Escape");
  screen.close(await screen.waitForWindow(({ width }) => width === window.width));
  assert.deepEqual(await job.ended(), { code: 0, restored: true });
  assert.doesNotMatch(job.output, /playline:|plain/);
});
