import assert from "node:assert/strict";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { ElementFactory, parseLaunch, probe } from "../../mod.ts";
import { failureOf, fileOf, record, Recording } from "../media/recording.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { CD_RATE, makeCd, SECTOR_SAMPLES } from "./images.ts";

const { cue, samples } = makeCd([
  { sectors: 160 },
  { sectors: 151 },
  { sectors: 170, text: `TITLE "Third"` },
  { sectors: 190, text: `TITLE "Fjärde"\nPERFORMER "A Guest"\nISRC SEABC2600004` },
], `TITLE "The Album"\nPERFORMER "The Band"`);

function leftOf(track: number): Float32Array {
  return Float32Array.from(samples[track - 1].filter((_, i) => i % 2 === 0), (sample) => sample / 32768);
}

function assertSame(actual: ArrayLike<number>, expected: ArrayLike<number>): void {
  assert.equal(actual.length, expected.length);
  assert.equal(Array.from(expected).findIndex((value, i) => value !== actual[i]), -1);
}

test("each track plays sample for sample, and has its exact duration", async () => {
  for (const track of [1, 2, 4]) {
    await using recording = await record(`cdda://${track}`, { device: cue });
    assertSame(recording.samples, leftOf(track));
    assert.equal(Math.round(recording.player.duration! * CD_RATE), leftOf(track).length);
    assert.deepEqual(recording.warnings, []);
  }
});

test("a seek lands on its sample, forwards and back", async () => {
  await using recording = new Recording("cdda://4");
  recording.player.on("notify::source", () => recording.player.get("source")!.set("device", cue));
  for (const sample of [88_211, 300, 0]) {
    await recording.playFrom(sample / CD_RATE);
    assertSame(recording.samples, leftOf(4).subarray(sample));
  }
});

test("tags give the track's number, and its CD-TEXT", async () => {
  await using recording = await record("cdda://4", { device: cue });
  const { tags } = recording.player;
  assert.deepEqual(
    ["track-number", "track-count", "title", "artist", "album", "album-artist", "isrc"].map((name) => tags[name]),
    [4, 4, "Fjärde", "A Guest", "The Album", "The Band", "SEABC2600004"],
  );
  const third = await probe(`cdda://${cue}#3`);
  assert.deepEqual([third.tags.title, third.tags.artist, third.seekable], ["Third", "The Band", true]);
});

test("with no demuxer it gives raw audio, in every paranoia mode", async () => {
  for (const mode of ["disable", "overlap", "full"]) {
    const path = tempPath("track.raw");
    await using pipeline = parseLaunch`cdiocddasrc device=${cue} track=2 paranoia-mode=${mode}
      ! audioconvert ! audio/x-raw,format=S16LE ! filesink location=${path}`;
    await pipeline.play();
    await pipeline.finished();
    assertSame(readFileSync(path), new Uint8Array(samples[1].buffer));
  }
});

test("raw audio has a duration and tags, and seeks", async () => {
  await using pipeline = parseLaunch`cdparanoiasrc device=${cue} track=3 ! fakesink name=out signal-handoffs=true`;
  const heard: number[] = [], titles: unknown[] = [];
  pipeline.getByName("out")!.on("handoff", (chunk) => heard.push(...chunk.toFloat32()));
  pipeline.bus.on("tag", ({ tags }) => titles.push(tags.title));
  await pipeline.pause();
  assert.equal(Math.round(pipeline.duration! * CD_RATE), 170 * SECTOR_SAMPLES);
  await pipeline.seek(90_001 / CD_RATE);
  await pipeline.play();
  await pipeline.finished();
  assertSame(heard.map((sample) => sample * 32768), samples[2].subarray(2 * 90_001));
  assert.equal(titles[0], "Third");
});

test("the URI sets the track and the device", () => {
  const source = ElementFactory.make("cdparanoiasrc", { uri: "cdda:///discs/take%20#1.cue#12" });
  assert.deepEqual([source.get("device"), source.get("track")], ["/discs/take #1.cue", 12]);
  source.set("uri", "cdda://");
  assert.deepEqual([source.get("device"), source.get("uri")], ["/discs/take #1.cue", "cdda://1"]);
  for (const uri of ["cdda://four", "cdda://-1", "dvd://1"]) {
    assert.throws(() => source.set("uri", uri), /the number of a track/);
  }
});

test("a track that is not there is an error that says how many are", async () => {
  for (const track of [0, 5, 260]) {
    const { code, message } = await failureOf(`cdda://${track}`, { device: cue });
    assert.equal(code, "not-found");
    assert.match(message, new RegExp(`cdda://${track}: there is no track ${track}: the disc has 4 tracks`));
  }
});

test("a data track is refused, and the audio beside it plays", async () => {
  const mixed = makeCd([{ sectors: 160, isData: true }, { sectors: 160 }]);
  assert.match((await failureOf("cdda://1", { device: mixed.cue })).message, /track 1 of 2 holds data/);
  await using recording = await record("cdda://2", { device: mixed.cue });
  assert.equal(recording.sampleCount, 160 * SECTOR_SAMPLES);
});

test("a cue sheet may have a byte-order mark, and any name", async () => {
  const device = join(dirname(cue), "renamed.CUE");
  writeFileSync(device, `\ufeff${readFileSync(cue, "utf8").replaceAll("\n", "\r\n")}`);
  await using recording = await record("cdda://2", { device });
  assertSame(recording.samples, leftOf(2));
  assert.equal(recording.player.tags.album, "The Album");
});

test("a cue sheet with more tracks than a CD can have is refused", async () => {
  const tracksOf = (length: number) => makeCd(Array.from({ length }, () => ({ sectors: 1 }))).cue;
  assert.equal((await probe(`cdda://${tracksOf(99)}#99`)).tags["track-count"], 99);
  const device = tracksOf(99);
  writeFileSync(device, "TRACK 01 AUDIO\nINDEX 01 00:01:24\n".repeat(200), { flag: "a" });
  assert.equal((await failureOf("cdda://1", { device })).code, "wrong-type");
});

test("what is no CD is an error, and libcdio prints nothing", async () => {
  const lone = makeCd([{ sectors: 160 }]).cue;
  rmSync(lone.replace(/cue$/, "bin"));
  const devices = [tempPath("absent.cue"), lone, fileOf("bad.cue", Buffer.from("TRACK x\n")), fileOf("empty.iso")];
  const { stdout, stderr } = await runScript(`
    import { probe } from "playline";
    for (const device of ${JSON.stringify([...devices, cue])}) {
      console.log(await probe("cdda://" + device).then(({ tags }) => tags.album, ({ code }) => code));
    }`);
  assert.deepEqual([stdout, stderr], ["not-found\nwrong-type\nwrong-type\nwrong-type\nThe Album\n", ""]);
});
