/** Plays a clip that flashes and beeps together, and prints how long after each beep the flash was seen. */

import { closeSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { Child } from "../tests/support/child.ts";
import { startDesktop } from "../tests/support/desktop.ts";
import { generate } from "../tests/support/media.ts";
import { projectPath } from "../tests/support/script.ts";
import { type Recorder, SAMPLE_RATE, type SoundServer } from "../tests/support/sound.ts";
import { tempFolder, tempPath } from "../tests/support/temp.ts";
import { blockJavaScript } from "../tests/support/until.ts";

/** ALSA and SDL know less of when a sample is heard. */
const targetMs = (name: string) => /alsa|sdl/.test(name) ? 20 : 10;
const SECONDS = 6, PERIOD = 0.4, FLASH = 0.12;
const WIDTH = 320, HEIGHT = 240;

function playline(runtime: "deno" | "bun", blocked: boolean, sink = "autoaudiosink"): (clip: string) => string[] {
  return (clip) => [
    ...(runtime === "deno" ? ["deno", "eval"] : ["bun", "--eval"]),
    `import { ElementFactory, PlayBin } from ${JSON.stringify(projectPath("mod.ts"))};
     const player = new PlayBin({ uri: ${JSON.stringify(clip)}, "audio-sink": ElementFactory.make("${sink}") });
     await player.play();
     if (${blocked}) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${SECONDS * 1000});
     await player.finished();
     await player.stop();`,
  ];
}

const PLAYERS: Record<string, (clip: string) => string[]> = {
  "deno": playline("deno", false),
  "deno-blocked": playline("deno", true),
  "deno-moved": playline("deno", false),
  "bun": playline("bun", false),
  "bun-blocked": playline("bun", true),
  "bun-moved": playline("bun", false),
  "bun-alsa": playline("bun", false, "alsasink"),
  "bun-sdl": playline("bun", false, "sdlaudiosink"),
  "mpv": (clip) => ["mpv", "--no-config", "--really-quiet", "--vo=x11", "--ao=pulse", clip],
  "gstreamer": (clip) => [
    ..."gst-launch-1.0 -q playbin video-sink=ximagesink audio-sink=pulsesink".split(" "),
    `uri=file://${clip}`,
  ],
};

/** Lossless sound, so that a beep starts on its very sample. The first period is dark and silent. */
function makeClip(): string {
  const during = (time: string) => `gte(${time},${PERIOD})*lt(mod(${time},${PERIOD}),${FLASH})`;
  return generate("flash.mkv", [
    ...["-f", "lavfi", "-i", `color=black:s=${WIDTH}x${HEIGHT}:r=25:d=${SECONDS}`],
    ...["-f", "lavfi", "-i", `aevalsrc='0.5*cos(2000*PI*t)*${during("t+1e-6")}':s=${SAMPLE_RATE}:d=${SECONDS}`],
    ...["-vf", `drawbox=c=white:t=fill:enable='${during("t+1e-6")}'`, "-pix_fmt", "yuv420p", "-c:a", "flac"],
  ]);
}

/** An X server that keeps its screen in a file, where a pixel can be read without asking it. */
async function startScreen(): Promise<{ display: string; isLit(): boolean } & AsyncDisposable> {
  const folder = tempFolder();
  const options = `-displayfd 1 -screen 0 ${WIDTH}x${HEIGHT}x24 -nolisten tcp -noreset -nocursor -fbdir`;
  const server = new Child(["Xvfb", ...options.split(" "), folder]);
  const display = `:${await server.waitForLine(/^\d+$/)}`;
  const file = openSync(join(folder, "Xvfb_screen0"), "r");
  const centre = fstatSync(file).size - 4 * WIDTH * (HEIGHT + 1) / 2, pixel = new Uint8Array(1);
  return {
    display,
    isLit: () => readSync(file, pixel, 0, 1, centre) === 1 && pixel[0] > 128,
    [Symbol.asyncDispose]() {
      closeSync(file);
      return server.stop();
    },
  };
}

function quantile(values: number[], fraction: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(fraction * (values.length - 1))];
}

/** When each flash was seen, and when the recording's first sample was heard, in milliseconds. */
async function watch(
  player: Child,
  isLit: () => boolean,
  recorder: Recorder,
): Promise<{ flashes: number[]; origin: number }> {
  const flashes: number[] = [], origins: number[] = [];
  for (let poll = 0, wasLit = false, recorded = recorder.length; player.running; poll++) {
    const lit = isLit(), length = recorder.length, now = performance.now();
    if (lit && !wasLit) flashes.push(now);
    // The server hands a block to the recorder as its first sample is played. It may be late, and never early.
    if (length > recorded) origins.push(now - 1000 * recorded / SAMPLE_RATE);
    [wasLit, recorded] = [lit, length];
    if (poll % 100 === 0) await yieldToEvents();
    else blockJavaScript(0.5);
  }
  return { flashes, origin: quantile(origins, 0.1) };
}

function beepsIn(samples: Float32Array, origin: number): number[] {
  const beeps: number[] = [];
  for (let i = 0, lastLoud = -Infinity; i < samples.length; i++) {
    if (Math.abs(samples[i]) < 0.1) continue;
    if (i - lastLoud > FLASH * SAMPLE_RATE) beeps.push(origin + 1000 * i / SAMPLE_RATE);
    lastLoud = i;
  }
  return beeps;
}

/** Makes `output` the default once the first beep has been heard on the one that is. */
async function moveInMidPlay(sound: SoundServer, output: string): Promise<void> {
  await using recorder = await sound.record();
  await recorder.waitForSound();
  await recorder.waitForSilence(FLASH);
  await new Child(["pactl", `--server=${sound.address}`, "set-default-sink", output]).exited();
}

/** For each beep, how many milliseconds later the nearest flash came. If the sound `moves`, only for those after. */
async function measure(command: string[], moves: boolean): Promise<number[]> {
  await using desktop = await startDesktop({ screen: false });
  await using screen = await startScreen();
  const { sound } = desktop;
  if (moves) sound.pactl("load-module", "module-null-sink", `sink_name=second rate=${SAMPLE_RATE} norewinds=1`);
  await using recorder = await sound.record(moves ? "second" : "out");
  const ALSA_CONFIG_PATH = tempPath("asound.conf");
  writeFileSync(ALSA_CONFIG_PATH, "pcm.default { type pulse }");
  const env = { ...desktop.env, DISPLAY: screen.display, ALSA_CONFIG_PATH, SDL_AUDIODRIVER: "pulseaudio" };
  await using player = new Child(command, { env });
  const [{ flashes, origin }, { code, stderr }] = await Promise.all([
    watch(player, screen.isLit, recorder),
    player.exited(),
    moves && moveInMidPlay(sound, "second"),
  ]);
  if (code !== 0) throw new Error(`it failed: ${stderr.trim()}`);

  const beeps = beepsIn(recorder.samples(), origin);
  if (flashes.length === 0 || beeps.length === 0) throw new Error(`${flashes.length} flashes, ${beeps.length} beeps`);
  return beeps.map((beep) => flashes.map((flash) => flash - beep).sort((a, b) => Math.abs(a) - Math.abs(b))[0]);
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PLAYERS);
if (!names.every((name) => Object.hasOwn(PLAYERS, name))) {
  console.error(`Usage: scripts/measure-sync [${Object.keys(PLAYERS).join("|")}]...`);
  process.exit(2);
}

const clip = makeClip();
const row = (name: string, ...cells: string[]) => name.padEnd(14) + cells.map((cell) => cell.padStart(9)).join("");
console.log(`Flash seen after beep heard, in ms\n${row("", "median", "least", "most", "beeps")}`);
for (const name of names) {
  const isOurs = /^(deno|bun)/.test(name);
  try {
    const offsets = await measure(PLAYERS[name](clip), name.endsWith("-moved"));
    console.log(row(name, ...[0.5, 0, 1].map((at) => quantile(offsets, at).toFixed(1)), String(offsets.length)));
    if (isOurs && Math.abs(quantile(offsets, 0.5)) > targetMs(name)) process.exitCode = 1;
  } catch (error) {
    console.log(`${row(name)}not measured: ${(error as Error).message}`);
    if (isOurs) process.exitCode = 1;
  }
}
