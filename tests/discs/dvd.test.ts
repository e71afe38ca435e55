import assert from "node:assert/strict";
import { cpSync, existsSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseBin, parseLaunch, PlayBin, probe, type VideoSample } from "../../mod.ts";
import { assertNear, failureOf, fileOf, range, record, Recording } from "../media/recording.ts";
import { decodeFrames, readFrameIndex } from "../support/media.ts";
import { runScript } from "../support/script.ts";
import { skipUnless } from "../support/skip.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { addSubtitle, makeDvd, makeIso, makeVob, NTSC } from "./images.ts";

const SECTOR = 2048;

// Title 1 is two files, whose timestamps both begin anew: 3 s and then 2 s.
const opening = makeVob(3, [440, 1000]);
const ending = ["0xff0000", "0x0000ff"].reduce(
  (vob, colour, stream) => addSubtitle(vob, stream, { start: 0.4, end: 1.2, colour }),
  makeVob(2, [440, 1000]),
);
const folder = makeDvd(
  `<audio lang="en"/><audio lang="sv"/><subpicture lang="de"/><subpicture lang="fr"/>
   <pgc><vob file="${opening}" chapters="0,1.44"/><vob file="${ending}" chapters="0"/></pgc>
   <pgc><vob file="${ending}"/></pgc>`,
  `<video format="ntsc"/><pgc><vob file="${makeVob(2.002, [700], { format: NTSC, codec: "pcm_dvd" })}"/></pgc>`,
);
const iso = makeIso(folder, "HOLIDAY");
const TITLE_1 = [...range(0, 75), ...range(0, 50)];

/** The times that it rises through zero in its first second. */
function frequencyOf(samples: Float32Array): number {
  return samples.subarray(0, 48000).filter((sample, i) => sample >= 0 && samples[i - 1] < 0).length;
}

/** A copy of the disc, in which `change` has altered one file. */
function altered(name: string, change: (bytes: Buffer, path: string) => Buffer | void): string {
  const copy = tempFolder(), path = join(copy, "VIDEO_TS", name);
  cpSync(folder, copy, { recursive: true });
  rmSync(join(copy, "VIDEO_TS", "VTS_01_0.BUP"));
  const bytes = change(readFileSync(path), path);
  if (bytes) writeFileSync(path, bytes);
  return copy;
}

/** Title 1's three entries in its table of cells. */
function cellsIn(ifo: Buffer): Buffer[] {
  const chains = ifo.readUInt32BE(0xcc) * SECTOR, chain = chains + ifo.readUInt32BE(chains + 12);
  return range(0, 3).map((i) => ifo.subarray(chain + ifo.readUInt16BE(chain + 0xe8) + 24 * i));
}

test("a title plays every frame at its time, across a jump in the disc's timestamps", async () => {
  await using recording = await record("dvd://1", { device: iso });
  assert.deepEqual(recording.frames.map(({ index }) => index), TITLE_1);
  recording.frames.forEach(({ time }, i) => assertNear(time, i / 25, 0.001, `frame ${i}`));
  assertNear(recording.sampleCount / 48000, 5, 0.05, "the sound's length");
  assertNear(frequencyOf(recording.samples), 440, 10, "the first sound track's tone");
  assert.equal(recording.player.duration, 5);
  assert.deepEqual(recording.warnings, []);
});

test("other titles play, from a VIDEO_TS folder or its parent, in NTSC with LPCM too", async () => {
  await using second = await record("dvd://2", { device: join(folder, "VIDEO_TS") });
  assert.deepEqual(second.frames.map(({ index }) => index), range(0, 50));
  await using third = await record("dvd://3", { device: folder });
  assert.deepEqual(third.frames.map(({ index }) => index), range(0, 60));
  assertNear(third.player.duration, 2.002, 0.0001, "the duration");
  assertNear(frequencyOf(third.samples), 700, 5, "the tone");
});

test("it has its chapters, and its tracks in the disc's order with their languages", async () => {
  const { duration, chapters, streams, tags } = await probe(`dvd://${iso}#1`);
  assert.deepEqual([duration, tags.title, tags["track-number"], tags["track-count"]], [5, "HOLIDAY", 1, 3]);
  assert.deepEqual(chapters.map(({ start, end }) => [start, end]), [[0, 1.36], [1.36, 3], [3, 5]]);
  assert.deepEqual(
    streams.map(({ type, language }) => [type, language]),
    [["video", undefined], ["audio", "en"], ["audio", "sv"], ["text", "de"], ["text", "fr"]],
  );
});

test("a seek lands on its frame, in any cell", async () => {
  await using recording = new Recording("dvd://1", { device: iso });
  for (const frame of [110, 75, 74, 40, 0]) {
    await recording.playFrom(frame / 25 + 0.001);
    assert.deepEqual(recording.frames.map(({ index }) => index), TITLE_1.slice(frame));
    assertNear(recording.chunks[0].time, frame / 25, 0.035, "the sound's start");
  }
});

test("the second sound track can be chosen", async () => {
  await using recording = new Recording("dvd://1", { device: iso });
  await recording.player.pause();
  assert.deepEqual([recording.player.get("n-audio"), recording.player.get("n-text")], [2, 2]);
  recording.player.set("current-audio", 1);
  await recording.playFrom(3.5);
  assertNear(frequencyOf(recording.samples), 1000, 5, "the tone");
});

test("each subtitle track shows in the colour of the disc's palette, also after a seek into it", async () => {
  for (const [track, colour, from] of [[0, [255, 0, 0], 0], [1, [0, 0, 255], 95]] as const) {
    const screen = parseBin("capsfilter caps=video/x-raw,format=RGB ! fakesink name=out signal-handoffs=true");
    const shown: number[] = [];
    screen.getByName("out")!.on("handoff", ({ time, width, height, planes: [{ data, stride }] }: VideoSample) => {
      const centre = height / 2 * stride + width / 2 * 3;
      if (colour.every((value, i) => Math.abs(data[centre + i] - value) < 8)) shown.push(Math.round(time! * 25));
    });
    await using player = new PlayBin({ uri: `dvd://${iso}`, "audio-sink": null, "video-sink": screen });
    await player.pause();
    player.set("current-text", track);
    await player.seek(from / 25);
    await player.play();
    await player.finished();
    assert.deepEqual(shown, range(Math.max(from, 85), 105));
  }
});

test("with no demuxer it gives a program stream", async () => {
  const path = tempPath("title.vob");
  await using pipeline = parseLaunch`dvdreadsrc device=${iso} ! filesink location=${path}`;
  await pipeline.play();
  await pipeline.finished();
  assert.deepEqual(decodeFrames(path, "-s 64x16").map((frame) => readFrameIndex(frame)), TITLE_1);
});

test("of interleaved angles, only the first plays", async () => {
  const device = altered("VTS_01_0.IFO", (ifo) => {
    const [first, second] = cellsIn(ifo);
    first[0] |= 0x54; // The first of a block of angles, and interleaved...
    second[0] |= 0xd4; // ...with the last...
    second.copy(first, 20, 20, 24); // ...whose sectors lie within its own.
    return ifo;
  });
  await using recording = await record("dvd://1", { device });
  assert.deepEqual(recording.frames.map(({ index }) => index), [...range(0, 34), ...range(0, 50)]);
});

test("a title that is not there is an error that says how many are", async () => {
  for (const title of [0, 4]) {
    const { code, message } = await failureOf(`dvd://${title}`, { device: iso });
    assert.equal(code, "not-found");
    assert.match(message, new RegExp(`dvd://${title}: there is no title ${title}: the disc has 3 titles`));
  }
});

test(
  "with no drive, both sources say so",
  { skip: skipUnless(!existsSync("/dev/sr0"), "there is a drive") },
  async () => {
    assert.match(
      (await failureOf("dvd://1")).message,
      /no video DVD, and this machine has 0 disc drives: set "device"/,
    );
    assert.match(
      (await failureOf("cdda://1")).message,
      /no audio CD, and this machine has 0 disc drives: set "device"/,
    );
  },
);

test("a damaged or encrypted disc is an error that says which", async () => {
  const messageFor = async (device: string) => (await failureOf("dvd://1", { device })).message;
  assert.match(await messageFor(altered("VTS_01_0.IFO", (ifo) => ifo.fill(0xff, 12))), /VTS_01_0.IFO.* damaged/);
  assert.match(await messageFor(altered("VTS_01_1.VOB", (_, path) => rmSync(path))), /VTS_01_1.VOB.* cannot be opened/);
  assert.match(await messageFor(altered("VTS_01_1.VOB", (_, path) => truncateSync(path, 90 * SECTOR))), /cut short/);
  assert.match(await messageFor(altered("VTS_01_1.VOB", (vob) => (vob[SECTOR + 20] |= 0x10, vob))), /encrypted/);
});

test("damage to a table that the title does not need is harmless", async () => {
  const device = altered("VIDEO_TS.IFO", (ifo) => {
    const firstPlay = ifo.readUInt32BE(0x84), commands = firstPlay + ifo.readUInt16BE(firstPlay + 0xe4);
    return ifo.fill(0xff, commands + 4, commands + 5);
  });
  assert.equal((await probe(`dvd://${device}`)).duration, 5);
});

test("what is no DVD is an error, and libdvdread prints nothing", async () => {
  const cut = fileOf("cut.iso", readFileSync(iso).subarray(0, 260 * SECTOR));
  const devices = [tempPath("absent.iso"), tempFolder(), fileOf("empty.iso"), cut, iso, folder];
  const { stdout, stderr } = await runScript(`
    import { probe } from "playline";
    for (const device of ${JSON.stringify(devices)}) {
      console.log(await probe("dvd://" + device).then(({ duration }) => duration, ({ code }) => code));
    }`);
  assert.deepEqual([stdout, stderr], ["not-found\nwrong-type\nwrong-type\nwrong-type\n5\n5\n", ""]);
});
