/** The handle that play() returns. */
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { ElementFactory, excerpt, play, type Playback } from "../../mod.ts";
import { sendFile, serve } from "../network/server.ts";
import { playToEnd, watchedPlayer } from "../playback/players.ts";
import { generate, indexedClip, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { assertSamples, between, desktop, hear } from "./hearing.ts";
import { INPUT_KINDS } from "./inputs.ts";

const [first, second] = [1, 2].map((seed) => noiseFile({ seconds: 0.6, seed, options: `-metadata title=No${seed}` }));
const long = noiseFile({ name: "long.flac", seconds: 20 });
const blip = noiseFile({ seconds: 0.05 }).path;

function indexesOf(playback: Playback): number[] {
  const indexes: number[] = [];
  playback.on("item", ({ index }) => indexes.push(index));
  return indexes;
}

test("it is a promise, and tells its states and items as they come", async () => {
  const playback = play([first.path]), told: unknown[] = [];
  playback.add(second.path);
  assert.ok(playback instanceof Promise);
  assert.deepEqual([playback.state, playback.item, playback.position], ["loading", undefined, undefined]);
  playback.on("state", (state) => told.push(state));
  playback.on("item", ({ index, input, tags }) => told.push([index, input, tags.title]));
  assert.deepEqual(await Promise.all([playback.reached(0.3), playback.reached(5)]), [true, false]);
  await playback;
  assert.deepEqual(told, [[0, first.path, "No1"], "playing", [1, second.path, "No2"], "ended"]);
  assert.deepEqual([playback.position, playback.duration], [0.6, 0.6]);
  await Promise.all([playback.resume(), playback.seek(0), playback.next(), playback.fade(0, 9), playback.stop()]);
  assert.deepEqual([playback.state, playback.volume], ["ended", 1]);
});

test("commands that come before anything has loaded take effect in order", async () => {
  const heard = await hear(async () => {
    const playback = play([first.path, long.path, second.path]);
    await Promise.all([playback.seek(0.5), playback.next(), playback.seek(19.7), playback.pause()]);
    assert.deepEqual([playback.state, playback.item!.index, playback.position], ["paused", 1, 19.7]);
    await playback.resume();
    await playback;
  });
  assertSamples(heard, between(long, 19.7, 20), second.samples);
});

test("next and previous move through the list, and past its end it ends", async () => {
  await using playback = play([long.path, long.path, long.path], { paused: true });
  const indexes = indexesOf(playback);
  await playback.seek(3);
  await playback.previous();
  assert.equal(playback.position, 0);
  await Promise.all([playback.next(), playback.next()]);
  await playback.previous();
  assert.equal(playback.state, "paused");
  playback.next(), playback.next();
  await playback;
  assert.deepEqual([indexes, playback.state], [[0, 0, 2, 1], "ended"]);
});

test("excerpts follow one another to the sample, and each has a time of its own", async () => {
  const parts = [
    excerpt(long.path, { start: 5, end: 5.5 }),
    excerpt(excerpt(long.path, { start: 1 }), { start: 1, end: 1.6 }),
  ];
  const heard = await hear(async () => {
    const playback = play(parts, { paused: true });
    await playback.seek(0.1);
    assert.deepEqual([playback.position, playback.duration], [0.1, 0.5]);
    playback.resume();
    await playback;
    assert.deepEqual([playback.position, playback.duration], [0.6, 0.6]);
  });
  assertSamples(heard, between(long, 5.1, 5.5), between(long, 2, 2.6));
});

test("a stream that has been opened to follow is whole when next() goes to it", async () => {
  const heard = await hear(async () => {
    const playback = play([generate("quiet.wav", "-f lavfi -i anullsrc=d=1.9"), INPUT_KINDS.stream(first.path)]);
    await playback.reached(0.2);
    await playback.next();
    await assert.rejects(playback.seek(0), { code: "not-seekable" });
    await playback;
  });
  assert.equal(align(heard, first.samples).reduce((sum, { length }) => sum + length, 0), first.samples.length);
});

test("each round of a shuffle has every item once, in an order of its own", async () => {
  const playback = play(Array(8).fill(blip), { shuffle: true, loop: 3 });
  const indexes = indexesOf(playback);
  await playback;
  const rounds = [0, 8, 16].map((at) => indexes.slice(at, at + 8));
  assert.deepEqual(rounds.map((round) => round.toSorted().join("")), Array(3).fill("01234567"));
  assert.ok(new Set(rounds.map(String)).size > 1);
});

test("with onError what cannot be played is told once and left out, also in a loop", async () => {
  const failed: unknown[] = [];
  const onError = ({ code }: { code: string }, input: unknown) => failed.push([code, input]);
  const playback = play(["absent.wav", blip, "gone.wav", blip], { loop: 2, onError });
  const indexes = indexesOf(playback);
  await playback;
  assert.deepEqual([failed, indexes], [[["not-found", "absent.wav"], ["not-found", "gone.wav"]], [1, 3, 1, 3]]);
  await play("absent.wav", { loop: true, onError });
  await assert.rejects(play([blip, "absent.wav"]), { code: "not-found" });
});

test("M3U and PLS lists play, from a file and from a server", async () => {
  const [m3u, wave] = [tempPath("a.m3u"), readFileSync(second.path)];
  writeFileSync(m3u, `${first.path}\n`);
  const pls = Buffer.from("[playlist]\r\nFile2=b.wav\r\nFile1=a.wav\r\nTitle1=A station\r\n");
  using server = await serve((exchange) => sendFile(exchange, exchange.path.endsWith(".pls") ? pls : wave));
  const heard = await hear(async () => {
    const playback = play([m3u, `${server.url}/station.pls`]);
    const indexes = indexesOf(playback);
    await playback;
    assert.deepEqual(indexes, [0, 1, 1]);
  });
  assert.equal(align(heard, second.samples).reduce((sum, { length }) => sum + length, 0), 2 * second.samples.length);
});

const level = generate("level.wav", "-f lavfi -i aevalsrc=0.5:s=48000:d=1");

test("a change of volume reaches the sound that is queued already", async () => {
  let pausedAt = 0;
  const heard = await hear(async () => {
    const playback = play(level);
    await playback.reached(0.1);
    await playback.pause();
    await sleep(100);
    pausedAt = playback.position!;
    playback.muted = true;
    await playback.resume();
    await playback;
  });
  const seconds = heard.filter((sample) => sample !== 0).length / 48_000;
  assert.ok(seconds < pausedAt + 0.1, `paused at ${pausedAt}, heard until ${seconds}`);
});

test("changes of volume glide, and lose no sample", async () => {
  const heard = await hear(async () => {
    const playback = play(level);
    for (const [at, volume] of [[0.1, 0.2], [0.2, 1], [0.3, 0.2], [0.4, 1], [0.5, 0.2]]) {
      await playback.reached(at);
      playback.volume = volume;
    }
    await playback;
  });
  const sounding = heard.filter((sample) => sample !== 0);
  assert.deepEqual([sounding.length, sounding.at(-1)!.toFixed(3)], [48_000, "0.100"]);
  // On a busy machine, the server may have played past the start of a glide before it is given that.
  const steps = sounding.filter((sample, at) => at > 0 && Math.abs(sample - sounding[at - 1]) > 0.005);
  assert.ok(steps.length <= 2, `${steps.length} of 5 changes were steps`);
});

test("normalize gives each item the gain of its own tags, short of clipping", async () => {
  const tagged = (name: string, ...tags: string[]) =>
    generate(name, `-f lavfi -i aevalsrc=0.2:s=48000:d=0.3 ${tags.map((tag) => `-metadata ${tag}`).join(" ")}`);
  const files = [
    tagged("down.flac", "REPLAYGAIN_TRACK_GAIN=-6.02", "REPLAYGAIN_ALBUM_GAIN=-12.04"),
    tagged("plain.flac"),
    tagged("up.flac", "REPLAYGAIN_TRACK_GAIN=+20", "REPLAYGAIN_TRACK_PEAK=0.5"),
    tagged("r128.flac", "R128_TRACK_GAIN=-2821"),
  ];
  for (const [normalize, levels] of [[true, [0.1, 0.2, 0.4, 0.1]], ["album", [0.05, 0.2, 0.4, 0.1]]] as const) {
    assertSamples(await hear(() => play(files, { normalize })), ...levels.map((level) => Array(14_400).fill(level)));
  }
});

test("libavfilter's volume is given the ReplayGain tags too", async () => {
  const uri = generate("gain.flac", "-f lavfi -i aevalsrc=0.2:d=0.1 -metadata REPLAYGAIN_TRACK_GAIN=-6.02");
  const filter = ElementFactory.make("avfilter", { graph: "volume=replaygain=track" });
  await using watched = watchedPlayer({ uri, "audio-filter": filter });
  await playToEnd(watched.player);
  assertSamples(watched.samples, Array(4410).fill(0.1));
});

test("a fade arrives, and gives way to a volume that is set", async () => {
  await using playback = play(long.path, { volume: 0 });
  await playback.fade(0.5, 0.1);
  assert.equal(playback.volume, 0.5);
  const fading = playback.fade(1, 60);
  playback.volume = 0.1;
  await fading;
  await sleep(30);
  assert.equal(playback.volume, 0.1);
});

test("the speed can change as it plays, and holds for the next item", async () => {
  const heard = await hear(async () => {
    const playback = play([first.path, second.path], { paused: true });
    await playback.pause();
    playback.rate = 2;
    await playback.resume();
    await playback;
  });
  assert.ok(Math.abs(heard.length / 48_000 - 0.6) < 0.08, `${heard.length} samples`);
});

test("the speed changes in a stream that cannot seek too", async () => {
  const tone = generate("tone.wav", "-f lavfi -i sine=r=48000:d=3");
  const heard = await hear(async () => {
    const playback = play(INPUT_KINDS.stream(tone));
    await playback.reached(0.05);
    playback.rate = 4;
    await playback;
  });
  assert.ok(heard.length > 0.75 * 48_000 && heard.length < 2.2 * 48_000, `${heard.length} samples`);
});

test("a shuffle mixes the entries of a list too, and onWarning is told of its encoding", async () => {
  const list = tempPath("many.m3u");
  writeFileSync(
    list,
    Buffer.from([..."abcdefgh"].map((title) => `#EXTINF:1,\xe9${title}\n${blip}\n`).join(""), "latin1"),
  );
  const [titles, warnings]: string[][] = [[], []];
  const playback = play(list, { shuffle: true, loop: 2, onWarning: ({ code }) => void warnings.push(code) });
  playback.on("item", ({ tags }) => titles.push(tags.title![1]));
  await playback;
  assert.deepEqual([titles.toSorted().join(""), warnings], ["aabbccddeeffgghh", ["decode"]]);
  assert.notEqual(titles.join(""), "abcdefghabcdefgh");
  await assert.rejects(play(list, { onWarning: () => assert.fail("thrown") }), /thrown/);
});

test("cues come in the item's own time", async () => {
  const subtitles = tempPath("words.srt");
  writeFileSync(subtitles, "1\n00:00:01,200 --> 00:00:01,400\nHello\n");
  const playback = play(excerpt(indexedClip({ seconds: 1.5, fps: 10 }).path, { start: 1 }), { subtitles });
  const cues: unknown[] = [];
  playback.on("cue", ({ text, start, end }) => cues.push([text, start.toFixed(2), end.toFixed(2)]));
  await playback;
  assert.deepEqual(cues, [["Hello", "0.20", "0.40"]]);
  assert.deepEqual(desktop.screen.windows(), []);
});

test("a wrong value names what is taken, and changes nothing", async () => {
  await using playback = play(long.path);
  const refused = (message: RegExp) => ({ code: "invalid-argument", message });
  assert.throws(() => playback.volume = 11, refused(/from 0 to 10/));
  assert.throws(() => playback.muted = 1 as never, refused(/true or false/));
  assert.throws(() => playback.rate = 0, refused(/to 1024/));
  assert.throws(() => playback.add(blip, 7 as never), refused(/takes a path/));
  assert.throws(() => playback.on("itme" as never, () => {}), refused(/did you mean "item"/));
  await assert.rejects(playback.seek(NaN), refused(/position/));
  await assert.rejects(playback.fade(1, -1), refused(/duration/));
  await playback.resume();
  assert.deepEqual([playback.state, playback.volume, playback.rate], ["playing", 1, 1]);
  await playback.next();
  assert.equal(playback.state, "ended");
  await assert.rejects(play(blip, { shufle: true } as never), refused(/did you mean "shuffle"/));
});

test("a failure is reported once, whatever was asked and not awaited", async () => {
  const { code, stdout, stderr } = await runScript(
    `import { play } from "playline";
     const playback = play("absent.wav");
     playback.pause(), playback.seek(1), playback.fade(0, 1), playback.reached(1);
     await playback.catch(({ code }) => console.log(code, playback.state));`,
    { env: desktop.env },
  );
  assert.deepEqual([code, stdout, stderr], [0, "not-found failed\n", ""]);
});
