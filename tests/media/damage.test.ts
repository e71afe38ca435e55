import assert from "node:assert/strict";
import { readFileSync, truncateSync } from "node:fs";
import { describe, test } from "node:test";
import { MediaError } from "../../mod.ts";
import { generate, indexedClip } from "../support/media.ts";
import { assertNear, failureOf, fileOf, range, record, Recording } from "./recording.ts";

const SINE = "-f lavfi -i sine=r=48000:d=2";
const gapsOf = ({ audioEvents }: Recording) =>
  audioEvents.map(({ event }) => event).filter(({ type }) => type === "gap");

test("a damaged packet is a warning, and leaves a gap", async () => {
  const bytes = readFileSync(generate("a.m4a", SINE));
  await using recording = await record(fileOf("a.m4a", bytes.fill(0xff, bytes.length >> 1, (bytes.length >> 1) + 600)));
  assert.match(recording.warnings[0], /a\.m4a.*damaged/);
  const missing = gapsOf(recording).reduce((sum, { duration }) => sum + Number(duration) / 1e9, 0);
  assert.ok(missing > 0);
  assertNear(recording.sampleCount / 48000 + missing, 2, 0.001, "the sound and its gaps");
});

for (const [name, codec] of [["a.mka", "flac"], ["a.mka", "pcm_s16le"], ["a.ts", "mp2"]]) {
  test(`a hole in ${codec} is a gap event, and no silence`, async () => {
    const path = generate(name, `${SINE} -c:a ${codec} -af aselect=1-between(t\\,0.8\\,1.3) -pes_payload_size 0`);
    await using recording = await record(path);
    const gaps = gapsOf(recording);
    assert.equal(gaps.length, 1);
    assertNear(Number(gaps[0].duration) / 1e9, 0.5, 0.1, "the gap's length");
    assertNear(recording.sampleCount / 48000, 1.5, 0.1, "the sound's length");
    assertNear(recording.player.position, 2, 0.03, "the last position");
  });
}

describe("a cut file plays what there is, or gives one error that names it", () => {
  const clip = (name: string, options = "") =>
    indexedClip({ name, seconds: 1, width: 64, height: 32, sound: true, options }).path;
  const files = [
    () => clip("cut.mp4", "-movflags faststart"),
    ...["cut.mkv", "cut.ts", "cut.avi"].map((name) => () => clip(name)),
    ...["mp3", "ogg", "flac", "wav", "m4a"].map((type) => () => generate(`cut.${type}`, SINE)),
  ];
  for (const path of files.map((make) => make())) {
    const name = path.split("/").at(-1)!;
    test(name, async () => {
      const bytes = readFileSync(path);
      for (const size of [0, 1, 11, 45, 200, 700, ...range(1, 6).map((i) => Math.floor(bytes.length * i / 6.1))]) {
        await using recording = new Recording(fileOf(name, bytes.subarray(0, size)));
        const error = await recording.playToEnd().then(() => undefined, (error) => error);
        assert.equal(recording.posted("error").length, error ? 1 : 0, `at ${size}`);
        if (error) assert.ok(error instanceof MediaError && error.message.includes(name), `${error}`);
        if (size < bytes.length * 0.8 || name.endsWith(".m4a")) continue;
        assert.ok(recording.sampleCount > 0, `nothing of ${size} bytes played: ${error}`);
        assertNear(recording.player.duration, recording.player.position!, 0.3, "the duration");
      }
    });
  }
});

test("a file that is cut before its first packet is an error, and no silent end", async () => {
  const bytes = readFileSync(generate("a.m4a", `${SINE} -movflags faststart`));
  const { code, message } = await failureOf(fileOf("a.m4a", bytes.subarray(0, bytes.indexOf("mdat") + 4)));
  assert.equal(code, "demux");
  assert.match(message, /a\.m4a.*cut short/);
});

test("a file that shrinks while it plays ends early", async () => {
  const path = generate("long.wav", "-f lavfi -i sine=r=48000:d=120");
  await using recording = new Recording(path);
  await recording.player.pause();
  truncateSync(path, 30 * 96000);
  assertNear((await recording.playToEnd()).sampleCount / 48000, 30, 0.01, "the sound's length");
});

test("tags after the last packet are no damage", async () => {
  await using recording = await record(generate("a.wv", `${SINE} -metadata title=Tagged`));
  assert.deepEqual([recording.player.tags.title, recording.warnings], ["Tagged", []]);
});

test("a tag in a legacy code page is read as Windows-1252", async () => {
  const tag = Buffer.alloc(128);
  tag.write("TAG\xcf\xf0\xe8\xe2\xe5\xf2", "latin1");
  await using recording = await record(
    fileOf("a.mp3", readFileSync(generate("a.mp3", `${SINE} -id3v2_version 0`)), tag),
  );
  assert.equal(recording.player.tags.title, "Ïðèâåò");
});

describe(`past a limit, the error is "limit"`, () => {
  /** An MP3 after an ID3v2.3 tag of one frame. */
  function tagged(id: string, start: string, size: number): string {
    const head = Buffer.from(`ID3\x03\0\0....${id}....\0\0`, "latin1");
    range(0, 4).forEach((i) => head[6 + i] = (size + 10) >> (21 - 7 * i) & 0x7f);
    head.writeUInt32BE(size, 14);
    const body = Buffer.alloc(size, "a");
    body.write(start, "latin1");
    return fileOf("a.mp3", head, body, readFileSync(generate("a.mp3", `${SINE} -id3v2_version 0`)));
  }
  const streams = (count: number) =>
    generate("a.mka", `-f lavfi -i sine=d=0.05 ${"-map 0 ".repeat(count)} -c:a pcm_s16le`);
  const cases = {
    "257 streams": () => streams(257),
    "300 streams": () => streams(300),
    "a tag of 17 MiB": () => tagged("TIT2", "\0", 17 << 20),
    "a cover of 33 MiB": () => tagged("APIC", "\0image/jpeg\0\x03\0", 33 << 20),
  };
  for (const [name, make] of Object.entries(cases)) {
    test(name, async () => assert.equal((await failureOf(make())).code, "limit"));
  }
});
