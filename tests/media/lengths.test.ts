import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { generate } from "../support/media.ts";
import { assertNear, difference, record, Recording } from "./recording.ts";

/** A sweep never repeats, so a shift of one sample shows. */
function sweep(name: string, samples: number, rate: number, options = ""): string {
  return generate(
    name,
    `-f lavfi -i aevalsrc=0.5*sin(2*PI*t*(900+300*t)):s=${rate} -af atrim=end_sample=${samples} ${options}`,
  );
}

const GAPLESS: [name: string, rate: number, options?: string][] = [
  ["a.mp3", 48000],
  ["vbr.mp3", 44100, "-q:a 4"],
  ["a.m4a", 48000],
  ["b.m4a", 44100],
  ["a.opus", 48000],
  ["opus.webm", 48000],
  ["vorbis.ogg", 44100],
  ["a.flac", 44100],
  ["flac.mka", 44100, "-c:a flac"],
  ["pcm.mka", 44100, "-c:a pcm_s16le"],
  ["alac.m4a", 44100, "-c:a alac"],
  ["a.wav", 44100],
  ["a.wv", 44100],
];

for (const [name, rate, options] of GAPLESS) {
  describe(name, () => {
    const length = 2 * rate - 223;
    const path = sweep(name, length, rate, options);

    test("has exactly its samples, from position 0 to the duration, also after a seek to 0", async () => {
      await using recording = new Recording(path);
      await recording.player.pause();
      assertNear(recording.player.duration, length / rate, 0.002, "the duration at first");
      const { samples, player } = await recording.playToEnd();
      assert.equal(samples.length, length);
      assert.equal(recording.chunks[0].time, 0);
      const ideal = samples.map((_, i) => 0.5 * Math.sin(2 * Math.PI * i / rate * (900 + 300 * i / rate)));
      assertNear(difference(samples, ideal), 0, 0.04, "the difference from what was encoded");
      assertNear(player.position, length / rate, 1e-4, "the position");
      assertNear(player.duration, length / rate, 0.001, "the duration");
      assert.deepEqual(recording.warnings, []);
      assert.deepEqual((await recording.playFrom(0)).samples, samples);
    });

    test("seeks and stops at the very sample", async () => {
      await using recording = await record(path);
      const { samples } = recording;
      for (const [from, to] of [[777, 30011], [rate + 1234, length], [23456, 23460], [length - 5000, length - 9]]) {
        const part = (await recording.playFrom(from / rate, { stop: to / rate })).samples;
        assert.equal(part.length, to - from);
        assertNear(difference(part, samples.subarray(from)), 0, 0.01, `the difference from ${from} on`);
      }
    });

    test("loops by segment seeks with no sample added or lost", async () => {
      await using recording = new Recording(path);
      const { player } = recording;
      const { bus } = player;
      await recording.seek(0, { segment: true });
      await player.play();
      for (const segment of [true, false]) {
        await bus.waitFor("segment-done");
        await player.seek(0, { flush: false, segment });
      }
      assert.equal((await recording.playToEnd()).sampleCount, 3 * length);
    });
  });
}

for (const name of ["blip.wav", "blip.mp3", "blip.m4a", "blip.opus", "blip.ogg"]) {
  test(`all of ${name}, 30 ms, comes out`, async () => {
    await using recording = await record(sweep(name, 1440, 48000));
    assert.equal(recording.sampleCount, 1440);
  });
}
