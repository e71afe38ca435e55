import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { serve } from "../network/server.ts";
import { startDesktop } from "../support/desktop.ts";
import { decodeFrames, decodeSamples, generate, indexedClip, noiseFile, readFrameIndex } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { isNear, type Picture } from "../support/picture.ts";
import { projectPath, runScript, startFile } from "../support/script.ts";
import { loudness, trimSilence } from "../support/sound.ts";
import { tempPath } from "../support/temp.ts";

const desktop = await startDesktop();
const colour = (name: string) => generate(`${name}.mp4`, `-f lavfi -i color=${name}:s=320x180:r=2:d=60`);
const red = colour("red");
const broken = generate("broken.wav", "-f lavfi -i aevalsrc=0.5*sin(3000*t)*not(between(t\\,0.5\\,1)):d=1.5");

function start(name: string, ...args: string[]) {
  return startFile(projectPath(`examples/${name}.ts`), { args, env: desktop.env });
}

/** Runs an example to its end, and gives what it printed. */
async function run(name: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await start(name, ...args).exited();
  assert.deepEqual([code, stderr], [0, ""]);
  return stdout;
}

async function hear(name: string, ...args: string[]): Promise<Float32Array> {
  await using recorder = await desktop.sound.record();
  await run(name, ...args);
  return await recorder.waitForSilence(0.05);
}

/** Runs an example until its window shows what `condition` looks for. */
async function see(name: string, args: string[], condition: (window: Picture) => boolean): Promise<void> {
  await using example = start(name, ...args);
  await example.waitFor(() => {
    const screen = desktop.screen.screenshot();
    const box = screen.litBox();
    return box && box.width > 200 && box.height > 100 && condition(screen.crop(box));
  }, `the picture of ${name}`);
}

const middle = (picture: Picture) => picture.pixel(picture.width >> 1, picture.height >> 1);

test("notify", async () => {
  const { path, samples } = noiseFile({ seconds: 0.1 });
  const runs = align(await hear("notify", path), samples);
  assert.deepEqual(runs.map(({ length, gain }) => [length, gain.toFixed(2)]), [[samples.length, "0.50"]]);
});

test("playlist, without a gap and with a crossfade", async () => {
  const { path, samples } = noiseFile({ seconds: 1 });
  assert.equal(trimSilence(await hear("playlist", path, path)).length, 2 * samples.length);
  assert.equal(trimSilence(await hear("playlist", "--crossfade=0.15", path, path)).length, 1.85 * samples.length);
});

test("contact_sheet", async () => {
  const output = tempPath("sheet.png");
  await run("contact_sheet", indexedClip({ seconds: 2.4 }).path, output);
  const [sheet] = decodeFrames(output);
  const shown = (x: number, y: number) => readFrameIndex(sheet, { x: x * 200, y: y * 150, width: 200, height: 150 });
  assert.deepEqual([sheet.width, sheet.height, shown(0, 0), shown(1, 0), shown(3, 2)], [800, 450, 0, 5, 55]);
});

test("waveform", async () => {
  const output = tempPath("wave.png");
  await run("waveform", broken, output);
  const [picture] = decodeFrames(output);
  assert.deepEqual([[100, 60], [100, 40], [400, 60]].map(([x, y]) => picture.pixel(x, y)[0]), [30, 255, 255]);
});

test("silences", async () => {
  const output = tempPath("short.wav");
  await run("silences", broken, output);
  assert.ok(Math.abs(decodeSamples(output).length / 44_100 - 1) < 0.01);
});

test("animation", async () => {
  const output = tempPath("waves.mp4");
  await run("animation", output);
  const frames = decodeFrames(output);
  assert.equal(frames.length, 60);
  assert.ok(frames[0].difference(frames[10]) > 20 && loudness(decodeSamples(output)) > 0.1);
});

test("radio", async () => {
  const audio = readFileSync(generate("radio.mp3", "-f lavfi -i sine=d=0.6 -b:a 64k -write_xing 0 -id3v2_version 0"));
  const title = Buffer.from("\x02StreamTitle='On air';".padEnd(33, "\0"));
  const head = Buffer.from("ICY 200 OK\r\nicy-metaint: 3000\r\n\r\n");
  const body = Buffer.concat([head, audio.subarray(0, 3000), title, audio.subarray(3000)]);
  using server = await serve(({ socket }) => socket.end(body));
  assert.equal(await run("radio", server.url), "On air\n");
});

test("tk_window", () =>
  see("tk_window", [red], (window) => window.width >= 480 && isNear(middle(window), [255, 0, 0])));

test("sink_bin", () => see("sink_bin", [red], (window) => isNear(middle(window), [76, 76, 76])));

test("negative", () => see("negative", [red], (window) => isNear(middle(window), [0, 255, 255])));

test("picture_in_picture", () =>
  see("picture_in_picture", [red, colour("blue")], (window) => {
    return isNear(window.pixel(80, 50), [0, 0, 255]) && isNear(window.pixel(150, 95), [255, 0, 0]);
  }));

test("tune", async () => {
  assert.ok(trimSilence(await hear("tune")).length >= 1.1 * 48_000);
});

test("record", async () => {
  const output = tempPath("heard.flac");
  const tone = generate("tone.wav", "-f lavfi -i sine=d=30");
  await using recorder = await desktop.sound.record();
  await using _playing = start("notify", tone);
  await recorder.waitForSound();
  await run("record", "0.3", output);
  assert.ok(loudness(decodeSamples(output)) > 0.01);
});

test("jukebox", async () => {
  const files = [1, 2].map((seed) => noiseFile({ name: `${seed}.flac`, seconds: 20, seed }).path);
  await using jukebox = start("jukebox", ...files);
  await jukebox.waitFor(() => jukebox.stdout.endsWith("\n"), "its address");
  const ask = async (command: string) =>
    (await fetch(`${jukebox.stdout.trim()}/${command}`, { method: "POST" })).json();
  const [first, second] = [await ask("pause"), await ask("next")];
  assert.deepEqual([second.state, [first.playing, second.playing].sort()], ["paused", files.sort()]);
  assert.equal((await ask("stop")).state, "stopped");
  assert.equal((await jukebox.exited()).code, 0);
});

test("soundboard", async () => {
  const [other, { path, samples }] = [1, 2].map((seed) => noiseFile({ seconds: 0.1, seed }));
  await using recorder = await desktop.sound.record();
  const { code } = await startFile(projectPath("examples/soundboard.ts"), {
    args: [other.path, path],
    env: desktop.env,
    input: new TextEncoder().encode("2x"),
  }).exited();
  const runs = align(await recorder.waitForSilence(0.05), samples);
  assert.deepEqual([code, runs.reduce((sum, { length }) => sum + length, 0)], [0, samples.length]);
});

test("assistant", async () => {
  desktop.sound.pactl("load-module", "module-null-sink", "sink_name=room", "rate=48000", "norewinds=1");
  const speak = (seconds: number) =>
    runScript(
      `import { play, rawAudio } from "playline";
       const tone = Float32Array.from({ length: ${seconds} * 8000 }, (_, at) => Math.sin(at) / 2);
       await play(rawAudio([tone], { rate: 8000 }), { device: "room" });`,
      { env: desktop.env },
    );
  await using recorder = await desktop.sound.record();
  await using assistant = start("assistant", "room.monitor");
  await assistant.waitFor(() => assistant.stdout !== "", "it to listen");
  await speak(3);
  await recorder.waitForSound();
  await speak(0.1);
  await assistant.waitFor(() => /Interrupted after \d/.test(assistant.stdout), "the interruption");
});
