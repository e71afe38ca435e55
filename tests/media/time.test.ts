import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { generate, indexedClip } from "../support/media.ts";
import { assertNear, fileOf, range, record, Recording } from "./recording.ts";

const clip = indexedClip({ name: "clip.mp4", width: 64, height: 32, sound: true, options: "-bf 0" }).path;
const copy = (name: string, options = "") => generate(name, `-i ${clip} -c copy ${options}`);
const joined = (name: string, ...paths: string[]) => fileOf(name, ...paths.map((path) => readFileSync(path)));
const indices = ({ frames }: Recording) => frames.map(({ index }) => index);

function assertEndsAt({ player }: Recording, end: number, tolerance: number): void {
  assertNear(player.position, end, tolerance, "the last position");
  assertNear(player.duration, player.position!, 0.05, "the last duration");
}

describe("a late start counts as 0", () => {
  const offsets = {
    "a.ts": 600,
    "wraps.ts": 2 ** 33 / 90000 - 2.4,
    "a.mkv": 600,
    "a.mp4": 600,
    "a.flv": 600,
    "a.nut": 600,
  };
  for (const [name, offset] of Object.entries(offsets)) {
    test(name, async () => {
      await using recording = new Recording(copy(name, `-output_ts_offset ${offset}`));
      await recording.player.pause();
      assertNear(recording.player.duration, 2, 0.1, "the duration");
      await recording.playToEnd();
      assert.deepEqual(indices(recording), range(0, 50));
      assertNear(recording.frames[0].time, 0, 0.03, "the first frame's time");
      assertEndsAt(recording, 2, 0.06);
      assert.equal((await recording.playFrom(1.51)).frames[0].index, 37);
    });
  }
});

test("the lead-in before an edit is not presented", async () => {
  await using recording = await record(generate("trimmed.mp4", `-ss 0.6 -i ${clip} -c copy`));
  assert.deepEqual(indices(recording), range(15, 50));
  assertNear(recording.sampleCount, 1.4 * 48000, 48, "the count of samples");
  assertEndsAt(recording, 1.4, 0.01);
  assert.deepEqual(indices(await recording.playFrom(0)), range(15, 50));
});

test("a stream that ends early does not end the others", async () => {
  await using recording = await record(generate("short-audio.mp4", `-i ${clip} -c:v copy -af atrim=end=0.5`));
  assert.deepEqual([recording.frames.length, recording.posted("eos").length], [50, 1]);
  assertEndsAt(recording, 2, 0.001);
  assert.equal((await recording.playFrom(1.9)).frames[0].index, 47);
});

describe("position runs on across a jump in timestamps", () => {
  const mpeg = (name: string) => generate(name, `-i ${clip} -c:v mpeg2video -g 10 -bf 2`);
  const files = {
    "back, in MPEG-TS": () => joined("a.ts", copy("a.ts"), copy("b.ts")),
    "forward, in MPEG-TS": () => joined("a.ts", copy("a.ts"), copy("b.ts", "-output_ts_offset 5000")),
    "back, in MPEG-PS": () => joined("a.mpg", mpeg("a.mpg"), mpeg("b.mpg")),
  };
  for (const [name, make] of Object.entries(files)) {
    test(name, async () => {
      const path = make();
      await using recording = await record(path);
      const { frames } = recording;
      assert.deepEqual(indices(recording), [...range(0, 50), ...range(0, 50)]);
      frames.forEach(({ time }, i) => assertNear(time, i / 25, 0.1, `the time of frame ${i}`));
      assertNear(recording.sampleCount, 4 * 48000, 5000, "the count of samples");
      assertEndsAt(recording, 4, 0.1);
      await using fresh = await new Recording(path).playFrom(frames[80].time + 0.01);
      assert.deepEqual(indices(fresh), range(30, 50));
      for (const i of [87, 30, 52]) {
        assert.deepEqual(
          indices(await recording.playFrom(frames[i].time + 0.01)),
          frames.slice(i).map(({ index }) => index),
        );
      }
    });
  }

  for (const [type, rates] of [["ogg", [44100, 22050]], ["opus", [48000, 48000]]] as const) {
    test(`in a chained .${type}, whose tags change too`, async () => {
      const links = rates.map((rate, i) =>
        generate(`${i}.${type}`, `-f lavfi -i anoisesrc=r=${rate}:d=2.5 -metadata title=link${i}`)
      );
      await using recording = await record(joined(`chain.${type}`, ...links));
      const seconds = () => recording.chunks.reduce((sum, { samples, rate }) => sum + samples.length / rate, 0);
      assertNear(seconds(), 5, 1e-6, "the length of the sound");
      assertEndsAt(recording, 5, 0.001);
      const titles = new Set(recording.posted("tag").map(({ tags }) => tags.title));
      assert.deepEqual([...titles], ["link0", "link1"]);
      assert.deepEqual(recording.warnings, []);
      await recording.player.stop();
      for (const from of [4, 1]) {
        await recording.playFrom(from);
        assertNear(seconds(), 5 - from, 0.001, `the length of the sound from ${from}`);
      }
    });
  }
});

describe("the format may change in mid-stream", () => {
  test("the picture's size", async () => {
    const larger = generate("b.ts", `-i ${clip} -c:v h264 -s 128x64 -c:a copy -output_ts_offset 2.2`);
    await using recording = await record(joined("a.ts", copy("a.ts"), larger));
    assert.deepEqual(recording.frames.map(({ width }) => width), [...Array(50).fill(64), ...Array(50).fill(128)]);
  });

  for (const [type, options] of [["aac", ""], ["mp3", "-write_xing 0 -id3v2_version 0"], ["ts", "-c:a aac"]]) {
    test(`the rate and the channels, in .${type}`, async () => {
      const parts = ["-ar 48000 -ac 1", "-ar 32000 -ac 2"].map((format) =>
        generate(`a.${type}`, `-f lavfi -i sine=d=2 ${format} ${options}`)
      );
      await using recording = await record(joined(`a.${type}`, ...parts));
      const { chunks } = recording;
      assert.deepEqual([...new Set(chunks.map(({ rate, channels }) => `${rate}/${channels}`))], ["48000/1", "32000/2"]);
      chunks.reduce(
        (
          end,
          { time, samples, rate },
        ) => (assertNear(time, end, 0.04, "a buffer's time"), time + samples.length / rate),
        0,
      );
      assertEndsAt(recording, 4.1, 0.1);
    });
  }
});

describe("a duration is corrected once it is known", () => {
  test("if there was none, and seeking works meanwhile", async () => {
    await using recording = new Recording(
      generate("live.webm", "-f lavfi -i sine=r=48000:d=30 -compression_level 0 -live 1"),
    );
    await recording.player.pause();
    assert.equal(recording.player.duration, undefined);
    await using beyond = await new Recording(recording.player.uri!).playFrom(100);
    assertEndsAt(beyond, 30, 0.001);
    assert.equal((await recording.playFrom(29)).sampleCount, 48000);
    assertEndsAt(recording, 30, 0.001);
    assert.ok(recording.posted("duration-changed").length > 0);
  });

  for (const [guess, loud] of [["long", "gte"], ["short", "lt"]]) {
    test(`if the bit rate suggests one too ${guess}`, async () => {
      const sound = `aevalsrc='${loud}(t,2)*(random(0)-0.5)':d=4`;
      await using recording = await record(generate("vbr.mp3", `-f lavfi -i ${sound} -q:a 0 -write_xing 0`));
      assertEndsAt(recording, 4, 0.06);
      assert.ok(recording.posted("duration-changed").length > 0);
    });
  }
});
