import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { type AudioSample, ElementFactory, play, PlayBin } from "../../mod.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { openDescriptors, threadNames } from "../support/process.ts";
import { runPlayline, runScript } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";

const clip = indexedClip({ name: "clip.mp4", seconds: 2, sound: true, options: "-metadata title=Clip -g 10" }).path;

/** A player whose sinks take media as fast as it comes, and keep what they were given. */
function quickPlayer(uri: string | URL) {
  const sink = () => ElementFactory.make("fakesink", { "signal-handoffs": true });
  const [video, audio] = [sink(), sink()];
  const [times, samples]: number[][] = [[], []];
  video.on("handoff", ({ time }) => void times.push(time!));
  audio.on("handoff", (sample) => void samples.push(...(sample as AudioSample).toFloat32()));
  return { player: new PlayBin({ uri, "video-sink": video, "audio-sink": audio }), video, times, samples };
}

async function playToEnd(player: PlayBin) {
  await player.play();
  await player.finished();
}

function fileWith(name: string, content: string): string {
  const path = tempPath(name);
  writeFileSync(path, content);
  return path;
}

test("after eos it stays in playing and readable, and a seek plays on", async () => {
  const { player, times } = quickPlayer(clip);
  await using _ = player;
  const titles = new Set();
  player.bus.on("tag", ({ tags }) => titles.add(tags.title));
  await playToEnd(player);
  assert.deepEqual([player.state, times.length, player.tags.title, [...titles]], ["playing", 50, "Clip", ["Clip"]]);
  assert.deepEqual(player.streamInfo.map(({ type, codec }) => `${type} ${codec}`), ["video h264", "audio aac"]);
  assert.ok(Math.abs(player.position! - 2) < 0.03 && Math.abs(player.duration! - 2) < 0.03);

  times.length = 0;
  await player.seek(1.5);
  await player.finished();
  assert.deepEqual([times[0], times.length], [1.48, 13]);
});

test("a seek while paused lands on its frame; quick ones merge; past the end is the end", async () => {
  const { player, video } = quickPlayer(pathToFileURL(clip));
  await using _ = player;
  const early = [player.pause(), player.seek(0.5)];
  await Promise.all(early);
  assert.deepEqual([player.position, video.get("last-sample")!.time], [0.5, 0.48]);
  await Promise.all([1.9, 0.1, 1.3].map((time) => player.seek(time)));
  assert.deepEqual([player.state, player.position, video.get("last-sample")!.time], ["paused", 1.3, 1.28]);
  await player.seek(99);
  assert.equal(player.position, player.duration);
  await playToEnd(player);
  await assert.rejects(player.seek(-1), { code: "invalid-argument" });
});

test("volume scales what the sink gets", async () => {
  const noise = noiseFile({ seconds: 0.1 });
  const { player, samples } = quickPlayer(noise.path);
  await using _ = player;
  player.volume = 0.5;
  await playToEnd(player);
  assert.equal(samples.length, noise.samples.length * 2);
  assert.ok(noise.samples.every((value, index) => Math.abs(samples[index * 2] - value / 2) < 1e-4));
});

test("after eos or an error, another URI plays, by way of ready or of stop()", async () => {
  const { player, times, samples } = quickPlayer(noiseFile({ seconds: 0.1 }).path);
  await using _ = player;
  await playToEnd(player);
  assert.deepEqual([times.length, samples.length], [0, 9600]);
  for (const reset of [() => player.setState("ready"), () => player.stop()]) {
    for (const bad of [tempPath("absent.mp4"), fileWith("notes.mp4", "some words\n")]) {
      await reset();
      player.uri = bad;
      await assert.rejects(playToEnd(player), (error: Error) => error.message.includes(bad));
      await reset();
      player.uri = clip;
      times.length = 0;
      await playToEnd(player);
      assert.equal(times.length, 50);
    }
  }
});

test("stop() leaves no streaming thread and no open file", async () => {
  const ours = () => threadNames().filter((name) => name.startsWith("pl:") && name !== "pl:notifier");
  for (const start of ["play", "pause"] as const) {
    const player = new PlayBin({ uri: clip });
    await player[start]();
    assert.ok(ours().length >= 3 && openDescriptors().includes(clip));
    await player.stop();
    assert.ok(!openDescriptors().includes(clip));
    // The kernel lists a thread for a moment after it has been joined.
    await until(() => ours().length === 0, () => `${ours()} to end`);
  }
});

test("each kind of bad file has its own code and is named, and the command prints that one line", async () => {
  const cases = [
    [tempPath("absent.mp4"), "not-found"],
    [tempFolder(), "is-a-directory"],
    // Unreadable even for root.
    ["/proc/sys/vm/drop_caches", "not-authorized"],
    [fileWith("empty.mp3", ""), "empty"],
    [fileWith("notes.txt", "These are only words.\n".repeat(200)), "type-not-found"],
    [fileWith("words.mp3", "These are only words.\n"), "type-not-found"],
  ];
  await Promise.all(cases.map(async ([path, code]) => {
    const error = await play(path).catch((error) => error);
    assert.deepEqual([error.name, error.code, error.message.includes(path)], ["MediaError", code, true]);
    const { code: exit, stdout, stderr } = await runPlayline(["play", path]);
    // The command plays what a folder holds.
    const message = code === "is-a-directory" ? `Cannot play ${path}: the folder has no media` : error.message;
    assert.deepEqual([exit, stdout, stderr], [1, "", `playline: ${message}\n`]);
  }));
});

test("with no display and no sound server, a script warns once of each, keeps time, and ends", async () => {
  const short = generate("short.mp4", "-f lavfi -i testsrc2=s=64x48:d=0.4 -f lavfi -i sine=d=0.4");
  const { code, stdout, stderr } = await runScript(`
    import { play } from "playline";
    await play(${JSON.stringify(short)});
    const start = performance.now();
    await play(${JSON.stringify(short)});
    console.log(performance.now() - start >= 390);`);
  assert.deepEqual([code, stdout.replace(/\W+\d+m/g, "").trim()], [0, "true"]);
  assert.equal(stderr.trim().split("\n").length, 2, stderr);
});
