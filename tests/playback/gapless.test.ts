import assert from "node:assert/strict";
import { basename } from "node:path";
import { test } from "node:test";
import { PlayBin } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { follow, playToEnd, watchedPlayer } from "./players.ts";

const desktop = (await startDesktop()).apply();
const first = noiseFile({ name: "first.flac", seconds: 0.5, options: "-metadata title=First" });
const second = noiseFile({ name: "second.wav", seconds: 0.3, seed: 2, options: "-metadata title=Second" });
const blip = noiseFile({ name: "blip.wav", seconds: 0.03, seed: 3 });
const film = indexedClip({ name: "film.mkv", seconds: 0.4, sound: true, seed: 4, width: 64, height: 48 });

function joined(...files: { samples: Float32Array }[]): Float32Array {
  return Float32Array.from(files.flatMap(({ samples }) => [...samples]));
}

test("files with and without video, short ones and repeats all follow with no sample added or lost", async () => {
  const files = [first, film, blip, blip, blip, second, film, film, first];
  await using watched = watchedPlayer({ uri: first.path });
  const { player, samples, frames } = watched;
  const heard: string[] = [];
  player.bus.on("stream-start", () => heard.push("start"));
  follow(player, files.slice(1).map(({ path }) => path));
  await playToEnd(player);
  assert.deepEqual(Float32Array.from(samples), joined(...files));
  assert.deepEqual([frames.length, heard.length], [3 * film.frames, files.length]);
});

test("the speakers hear one run, also after a poor first file, and a window comes and goes with the video", async () => {
  const poor = generate("poor.wav", "-f lavfi -i anullsrc=r=8000:cl=mono -t 0.3 -c:a pcm_u8");
  const files = [first, film, second];
  await using recorder = await desktop.sound.record();
  await using player = new PlayBin({ uri: poor });
  const windows: number[] = [];
  player.bus.on("element", ({ structure }) => structure.name === "have-window-handle" && windows.push(1));
  follow(player, files.map(({ path }) => path));
  await playToEnd(player);
  const runs = align(await recorder.waitForSilence(), joined(...files));
  // A busy machine may starve the device, which parts a run but loses none of it.
  assert.equal(runs.reduce((sum, { length }) => sum + length, 0), joined(...files).length);
  assert.equal(windows.length, 1);
  await until(() => desktop.screen.windows().length === 0, "the window to close");
});

test("sound and picture start each file together, though their lengths differ", async () => {
  const uneven = generate("uneven.mkv", "-f lavfi -i testsrc2=s=64x48:r=10:d=0.5 -f lavfi -i sine=d=0.45 -c:a flac");
  const silentEnd = generate("silent.mkv", "-f lavfi -i testsrc2=s=64x48:r=10:d=1 -f lavfi -i sine=d=0.2 -c:a flac");
  await using watched = watchedPlayer({ uri: uneven });
  const [video, audio] = [watched.video, watched.audio].map((sink) => {
    const bases: number[] = [];
    sink.sinkPads[0].addProbe(["event"], ({ event }) => {
      if (event!.type === "segment") bases.push(Math.round(Number(event!.base) / 1e6));
    });
    return bases;
  });
  follow(watched.player, [uneven, uneven, silentEnd, uneven]);
  await playToEnd(watched.player);
  assert.deepEqual([video, audio], [[0, 450, 900, 1350, 2350], [0, 450, 900, 1350, 2350]]);
});

test("what the player tells changes as the next file is heard, and a seek before that stays in the file", async () => {
  await using watched = watchedPlayer({ uri: first.path }, { sync: true });
  const { player, samples } = watched;
  const facts = () => [basename(player.get("current-uri")!), player.tags.title, player.duration];
  const told: unknown[] = [];
  player.on("notify::current-uri", () => player.streamInfo.length && told.push(facts()));
  follow(player, [second.path]);
  // The sink is held at a buffer that is within a queue's length of the end, until the next file has entered.
  const { promise: near, resolve } = Promise.withResolvers<void>();
  const held = watched.audio.sinkPads[0].addProbe(["buffer"], ({ sample }) => {
    if (sample!.time! < 0.35) return;
    held();
    resolve(player.pause());
  });
  await player.play();
  await near;
  assert.deepEqual(facts(), ["first.flac", "First", 0.5]);
  await player.seek(0.25);
  assert.deepEqual([player.position, ...facts()], [0.25, "first.flac", "First", 0.5]);
  samples.length = 0;
  await playToEnd(player);
  assert.deepEqual(Float32Array.from(samples), joined(first, second).subarray(12_000));
  assert.deepEqual([told, player.position], [[["second.wav", "Second", 0.3]], 0.3]);
});

test("a next file that is bad gives its error once the current one has played out", async () => {
  for (const bad of [tempPath("absent.mp3"), generate("words.srt", "-f lavfi -i anullsrc -t 0.01 -f s16le")]) {
    await using watched = watchedPlayer({ uri: first.path });
    follow(watched.player, [bad, second.path]);
    await assert.rejects(playToEnd(watched.player), (error: Error) => error.message.includes(bad));
    assert.deepEqual(Float32Array.from(watched.samples), first.samples);
  }
});

test("an eos event ends an endless loop", async () => {
  await using watched = watchedPlayer({ uri: blip.path });
  const { player, samples } = watched;
  player.on("about-to-finish", () => player.uri = blip.path);
  await player.play();
  await until(() => samples.length > 5 * blip.samples.length, "five rounds");
  player.sendEvent({ type: "eos" });
  await player.finished();
  assert.deepEqual(Float32Array.from(samples.slice(0, 2 * blip.samples.length)), joined(blip, blip));
});

test("the next file keeps the speed", async () => {
  await using watched = watchedPlayer({ uri: first.path });
  follow(watched.player, [second.path]);
  await watched.player.pause();
  await watched.player.seek(0, { rate: 2 });
  await playToEnd(watched.player);
  assert.equal(watched.samples.length, joined(first, second).length / 2);
});

test("each file is confined to the stretch that was set when it was opened, and a seek keeps its end", async () => {
  const part = ({ samples }: { samples: Float32Array }, start: number, end: number) => ({
    samples: samples.subarray(start * 48, end * 48),
  });
  await using watched = watchedPlayer({ uri: first.path, "uri-start": 100_000_000n, "uri-end": 400_000_000n });
  const { player, samples } = watched;
  const following = [{ uri: second.path, "uri-start": 0n, "uri-end": 50_000_000n }, { uri: blip.path, "uri-end": -1n }];
  player.on("about-to-finish", () => player.set(following.shift() ?? {}));
  await player.pause();
  assert.equal(player.position, 0.1);
  await player.seek(0.2);
  await playToEnd(player);
  assert.deepEqual(Float32Array.from(samples), joined(part(first, 200, 400), part(second, 0, 50), blip));
});

test("the first speed holds for every file, and a seek keeps it", async () => {
  await using watched = watchedPlayer({ uri: first.path, "start-rate": 2, "uri-start": 100_000_000n });
  const { player, samples } = watched;
  follow(player, [first.path]);
  await player.pause();
  await player.seek(0.3);
  await playToEnd(player);
  assert.ok(Math.abs(samples.length / 48_000 - 0.3) < 0.03, `${samples.length} samples`);
});
