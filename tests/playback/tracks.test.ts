import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSrc, type Cue, parseBin, type PlayBin } from "../../mod.ts";
import { generate, noiseFile } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { follow, playToEnd, toPicture, watchedPlayer } from "./players.ts";

function subtitles(name: string, text: string, encoding: BufferEncoding = "utf8"): string {
  const path = tempPath(name);
  writeFileSync(path, Buffer.from(`1\n00:00:00,200 --> 00:00:01,800\n${text}\n`, encoding));
  return path;
}

function cuesOf(player: PlayBin): string[] {
  const cues: string[] = [];
  player.on("cue", ({ text, start, end }: Cue) => cues.push(`${text} ${start}-${end}`));
  return cues;
}

const sounds = [1, 2].map((seed) => noiseFile({ seconds: 2, seed }));
const inputs = [...sounds.map(({ path }) => path), subtitles("one.srt", "one"), subtitles("two.srt", "two")];
const film = generate("tracks.mkv", [
  ...["160x120", "80x60"].flatMap((size) => ["-f", "lavfi", "-i", `color=black:s=${size}:r=10:d=2`]),
  ...inputs.flatMap((path) => ["-i", path]),
  ..."-map 0 -map 1 -map 2 -map 3 -map 4 -map 5 -c:a flac -c:s srt -g 5".split(" "),
]);

test("a switch while paused keeps the position, and the other tracks play from there", async () => {
  await using watched = watchedPlayer({ uri: film });
  const { player, samples, frames } = watched;
  const numbers = (what: "n" | "current") =>
    (["audio", "video", "text"] as const).map((t) => player.get(`${what}-${t}`));
  await player.pause();
  assert.deepEqual([numbers("n"), numbers("current")], [[2, 2, 2], [0, 0, 0]]);
  assert.throws(() => player.set("current-audio", 2), { code: "invalid-argument" });
  await player.seek(1);
  const cues = cuesOf(player);
  player.set({ "current-audio": 1, "current-video": 1, "current-text": 1 });
  await player.getState();
  assert.deepEqual([player.position, numbers("current"), player.videoSize], [1, [1, 1, 1], { width: 80, height: 60 }]);
  await playToEnd(player);
  assert.deepEqual(Float32Array.from(samples), sounds[1].samples.subarray(48_000));
  assert.deepEqual([frames.length, frames[0], cues.at(-1)], [10, { time: 1, width: 80, height: 60 }, "two 0.2-1.8"]);
});

test("a switch while playing goes on from where it was", async () => {
  await using watched = watchedPlayer({ uri: film }, { sync: true });
  const { player, samples } = watched;
  await player.pause();
  await player.seek(1.2);
  await player.play();
  await player.reached(1.3);
  const before = player.position!;
  player.set("current-audio", 1);
  const from = player.position!;
  samples.length = 0;
  await player.finished();
  const rest = sounds[1].samples.subarray(Math.ceil(from * 48_000) + 1);
  assert.ok(from >= before);
  assert.deepEqual(Float32Array.from(samples.slice(samples.length - rest.length)), rest);
});

test("a stream that cannot seek switches too, with no hole", async () => {
  await using watched = watchedPlayer({ uri: "appsrc://" });
  const { player, samples, audio } = watched;
  player.on(
    "source-setup",
    (source) => (source as AppSrc).push(readFileSync(film)).then(() => (source as AppSrc).end()),
  );
  audio.on("handoff", ({ time }) => time! > 0.3 && player.set("current-audio", 1));
  await playToEnd(player);
  assert.equal(player.querySeeking()?.seekable, false);
  assert.ok(Math.abs(samples.length - 96_000) < 100, `${samples.length} samples`);
  assert.deepEqual(Float32Array.from(samples.slice(-9600)), sounds[1].samples.subarray(-9600));
});

test("the subtitle at a seek's target is drawn, unless the flag is off", async () => {
  const sink = parseBin("capsfilter caps=video/x-raw,format=RGB ! fakesink");
  await using watched = watchedPlayer({ uri: film, "video-sink": sink, "subtitle-font-desc": "Sans 40" });
  const { player } = watched;
  const isLit = () => toPicture(player.get("sample")).litBox(64) !== undefined;
  await player.pause();
  assert.equal(isLit(), false);
  await player.seek(1.2);
  assert.equal(isLit(), true);
  player.set("flags", ["video", "audio"]);
  await player.seek(1.2);
  assert.equal(isLit(), false);
});

test("suburi is the last text track and the one that plays, in the encoding that is given", async () => {
  const suburi = subtitles("legacy.srt", "\xcf\xf0\xe8\xe2\xe5\xf2", "latin1");
  await using watched = watchedPlayer({ uri: film, suburi, "subtitle-encoding": "windows-1251" });
  const cues = cuesOf(watched.player);
  await playToEnd(watched.player);
  assert.deepEqual([cues, watched.player.get("n-text"), watched.player.get("current-text")], [
    ["Привет 0.2-1.8"],
    3,
    2,
  ]);
});

test("suburi can be set in mid-play", async () => {
  await using watched = watchedPlayer({ uri: generate("plain.mp4", "-f lavfi -i color=s=64x48:r=10:d=2") });
  const { player, frames } = watched;
  const cues = cuesOf(player);
  await player.pause();
  await player.seek(1);
  player.set("suburi", inputs[2]);
  await playToEnd(player);
  assert.deepEqual([cues, frames.length], [["one 0.2-1.8"], 10]);
});

test("cues come with no video, and belong to their own file of a playlist", async () => {
  for (const properties of [{ uri: film, "video-sink": null }, { uri: sounds[0].path, suburi: inputs[2] }]) {
    await using watched = watchedPlayer(properties);
    const cues = cuesOf(watched.player);
    follow(watched.player, [sounds[1].path]);
    await playToEnd(watched.player);
    assert.deepEqual([cues, watched.samples.length], [["one 0.2-1.8"], 192_000]);
  }
});

test("a file that is played again after a seek keeps its suburi", async () => {
  await using watched = watchedPlayer({ uri: film, suburi: subtitles("again.srt", "again") });
  const { player, frames } = watched;
  await player.pause();
  await player.seek(1.9);
  const cues = cuesOf(player);
  follow(player, [film]);
  await playToEnd(player);
  assert.deepEqual([cues, frames.length], [["again 0.2-1.8"], 21]);
});

test("a bad suburi is a warning that names it, and the film plays", async () => {
  const words = tempPath("words.srt");
  writeFileSync(words, "These are only words.\n");
  for (const suburi of [tempPath("absent.srt"), words, "unknown://subtitles"]) {
    await using watched = watchedPlayer({ uri: film, suburi });
    await playToEnd(watched.player);
    await until(() => watched.warnings.length > 0, "a warning");
    assert.deepEqual([watched.warnings.map((text) => text.includes(suburi)), watched.frames.length], [[true], 20]);
  }
});
