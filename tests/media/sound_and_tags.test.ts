import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { audioChunks, type AudioOptions, convert, type MediaInput, probe } from "../../mod.ts";
import { corpusPath, generate, skipWithoutCorpus } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, difference, fileOf, record } from "./recording.ts";

const SINE = "-f lavfi -i sine=d=0.2";
const streamOf = (path: string) => new Blob([readFileSync(path)]).stream();

/** The first channel. */
async function soundOf(input: MediaInput, options: AudioOptions = {}) {
  const parts: number[][] = [];
  let time: number | undefined, rate = 0;
  for await (const chunk of audioChunks(input, { ...options, onWarning: (warning) => assert.fail(warning) })) {
    time ??= chunk.time;
    rate = chunk.rate;
    parts.push([...chunk.toFloat32().filter((_, i) => i % chunk.channels === 0)]);
  }
  return { time, rate, samples: Float32Array.from(parts.flat()) };
}

describe("a chain of songs that have the same format is heard whole", () => {
  for (const codec of ["libvorbis", "libopus", "flac"]) {
    test(codec, async () => {
      const titles = ["One", "Two", "Three"];
      const songs = titles.map((title, i) =>
        generate("a.ogg", `-f lavfi -i sine=r=48000:d=2 -c:a ${codec} -metadata title=${title} -serial_offset ${i * 9}`)
      );
      const path = fileOf("chain.ogg", ...songs.map((song) => readFileSync(song)));
      await using recording = await record(path);
      assert.deepEqual([recording.sampleCount, recording.warnings], [6 * 48000, []]);
      assert.deepEqual([...new Set(recording.posted("tag").map(({ tags }) => tags.title))], titles);
      assert.equal((await soundOf(streamOf(path))).samples.length, 6 * 48000);
      assertNear((await soundOf(path, { start: 3 })).samples.length, 3 * 48000, 1, "the samples from 3 s on");
      const copy = tempPath("copy.flac");
      await convert(path, copy);
      assertNear((await probe(copy)).duration, 6, 0.001, "the converted length");
    });
  }
});

describe("a tag with several values", () => {
  const sevenBits = (size: number) => Buffer.from([21, 14, 7, 0].map((shift) => size >> shift & 0x7f));
  function id3(version: number, ...frames: [id: string, content: Buffer][]): Buffer {
    const body = Buffer.concat(
      frames.flatMap(([id, content]) => [Buffer.from(id), sevenBits(content.length), Buffer.alloc(2), content]),
    );
    return Buffer.concat([Buffer.from("ID3"), Buffer.from([version, 0, 0]), sevenBits(body.length), body]);
  }
  const text = (encoding: number, bytes: Buffer) => Buffer.concat([Buffer.from([encoding]), bytes]);
  const utf8 = (values: string) => text(3, Buffer.from(values));
  const latin1 = (values: string) => text(0, Buffer.from(values, "latin1"));
  const bare = readFileSync(generate("a.mp3", `${SINE} -id3v2_version 0`));
  const cases: Record<string, [tag: Buffer, artists: string[]]> = {
    "ID3v2.4 in UTF-8": [id3(4, ["TPE1", utf8("Ada\0Bø\0Cy\0")]), ["Ada", "Bø", "Cy"]],
    "ID3v2.4 in UTF-16BE": [id3(4, ["TPE1", text(2, Buffer.from("Ada\0Б𝄞", "utf16le").swap16())]), ["Ada", "Б𝄞"]],
    "ID3v2.3 in UTF-16": [id3(3, ["TPE1", text(1, Buffer.from("\ufeffAda\0\ufeffБо", "utf16le"))]), ["Ada", "Бо"]],
    "ID3v2.3 in two frames": [id3(3, ["TPE1", latin1("AC/DC")], ["TPE1", latin1("Bø")]), ["AC/DC", "Bø"]],
  };
  for (const [name, [tag, artists]] of Object.entries(cases)) {
    test(name, async () => {
      const path = fileOf("a.mp3", tag, bare);
      const copy = tempPath("copy.flac");
      await convert(path, copy);
      await using recording = await record(path);
      const probed = await Promise.all([path, streamOf(path), copy].map((input) => probe(input)));
      for (const { tags } of [recording.player, ...probed]) {
        assert.deepEqual([tags.artist, tags.artists], [artists.join(";"), artists]);
      }
    });
  }

  test("of any kind, while one value makes no list", async () => {
    const tag = id3(4, ["TPE1", utf8("AC/DC\0")], ["TCON", utf8("Pop\0Folk")], ["TXXX", utf8("MOOD\0calm\0sad")]);
    const { tags } = await probe(fileOf("a.mp3", tag, bare));
    assert.deepEqual([tags.artist, tags.artists, tags.genres], ["AC/DC", undefined, ["Pop", "Folk"]]);
    assert.deepEqual(tags["extended-comment"], ["MOOD=calm;sad"]);
  });

  test("repeated Vorbis comments", async () => {
    const bytes = readFileSync(generate("a.flac", `${SINE} -metadata ARTIST=Ada -metadata ARTISU=Bo`));
    bytes.write("ARTIST", bytes.indexOf("ARTISU"));
    assert.deepEqual((await probe(bytes)).tags.artists, ["Ada", "Bo"]);
  });
});

describe("an audiobook that comes as a stream has its chapters", () => {
  const chapter = (title: string, start: number) =>
    `[CHAPTER]\nTIMEBASE=1/1\nSTART=${start}\nEND=${start + 5}\ntitle=${title}\n`;
  const list = fileOf("chapters.txt", Buffer.from(`;FFMETADATA1\n${chapter("One", 0)}${chapter("Two", 5)}`));
  for (const [index, flags] of [["last", "disable_chpl"], ["first", "disable_chpl+faststart"]]) {
    test(`with its index ${index}`, async () => {
      const path = generate("a.m4b", `-f lavfi -i anoisesrc=d=10 -i ${list} -c:a alac -movflags ${flags} -f ipod`);
      const { chapters, streams } = await probe(streamOf(path));
      assert.deepEqual(chapters, [{ title: "One", start: 0, end: 5 }, { title: "Two", start: 5, end: 10 }]);
      assert.deepEqual(streams.map(({ type }) => type), (await probe(path)).streams.map(({ type }) => type));
      assert.equal((await soundOf(streamOf(path))).samples.length, 480000);
    });
  }
});

describe("a phone's place is in the geo-location tags", () => {
  const apple = "-movflags use_metadata_tags -metadata com.apple.quicktime.location.ISO6709=";
  const cases: [name: string, options: string, place: (number | undefined)[]][] = [
    ["a.mp4", "-metadata location=+48.8577+002.2950/", [48.8577, 2.295, undefined]],
    ["b.mp4", "-metadata location=-33.8568+151.2153+12.5/", [-33.8568, 151.2153, 12.5]],
    ["a.mov", `${apple}+37.3349-122.0090-004.250/`, [37.3349, -122.009, -4.25]],
    ["b.mov", `${apple}+401230-07430.6CRSWGS_84/`, [40.2083, -74.51, undefined]],
  ];
  for (const [name, options, place] of cases) {
    test(options.split("=")[1], async () => {
      const { tags } = await probe(generate(name, `${SINE} ${options}`));
      const found = ["latitude", "longitude", "elevation"].map((part) => tags[`geo-location-${part}`] as number);
      assert.deepEqual(found.map((value) => value && Number(value.toFixed(4))), place);
      assert.equal(tags["extended-comment"], undefined);
    });
  }

  test("and can be written", async () => {
    const path = tempPath("a.m4a");
    await convert(generate("a.wav", SINE), path, {
      tags: { "geo-location-latitude": -5.5, "geo-location-longitude": 7.25 },
    });
    const { tags } = await probe(path);
    assert.deepEqual([tags["geo-location-latitude"], tags["geo-location-longitude"]], [-5.5, 7.25]);
  });
});

describe("WMA begins at 0, and from a start gives the samples of that time", () => {
  async function check(path: string, starts: number[]): Promise<number> {
    const whole = await soundOf(path);
    assert.equal(whole.time, 0);
    for (const start of starts) {
      const { time, samples, rate } = await soundOf(path, { start });
      const rest = whole.samples.subarray(Math.round(start * rate));
      assertNear(time, start, 1 / rate, "the first time");
      assert.equal(samples.length, rest.length);
      assertNear(difference(samples, rest), 0, 0.01, `the difference from ${start}`);
    }
    return whole.samples.length / whole.rate;
  }

  for (const [codec, rate] of [["wmav2", 48000], ["wmav2", 22050], ["wmav2", 8000], ["wmav1", 32000]]) {
    test(`${codec} at ${rate} Hz`, async () => {
      await check(generate("a.wma", `-f lavfi -i aevalsrc=sin(500*t*t):s=${rate}:d=4 -c:a ${codec}`), [0.1, 3.3]);
    });
  }

  test("lossless", { skip: skipWithoutCorpus() }, async () => {
    const [path, copy] = [corpusPath("wma-lossless.wma"), tempPath("a.wav")];
    const seconds = await check(path, [0.3, 1.2, 2.5]);
    await convert(path, copy);
    assertNear((await probe(copy)).duration, seconds, 0.001, "the converted length");
  });
});
