import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { corpusPath, skipWithoutCorpus } from "../support/media.ts";
import { assertNear, record } from "./recording.ts";

interface Entry {
  file: string;
  streams?: { type: string }[];
  videoFrames?: number | null;
  audioSamples?: number | null;
  tags?: Record<string, string>;
}

/** The manifest counts some of the encoders' padding. */
const PADDING = 3000;
/** Windows Media does not say how long its last packet lasts. */
const WMA_PACKET = 0.6;
/** The manifest has FFmpeg's names. */
const TAG_NAMES: Record<string, string> = { album_artist: "album-artist", date: "datetime", track: "track-number" };

const skip = skipWithoutCorpus();
const manifest: Entry[] = skip ? [] : JSON.parse(readFileSync(corpusPath("manifest.json"), "utf8"));
const media = manifest.filter(({ streams }) => streams?.some(({ type }) => type === "audio" || type === "video"));

test("the corpus has media", { skip }, () => assert.ok(media.length > 0));

for (const { file, videoFrames, audioSamples, tags = {} } of media) {
  test(`${file} plays to its end`, async () => {
    await using recording = await record(corpusPath(file));
    const { player } = recording;
    assert.equal(recording.frames.length, videoFrames ?? 0);
    assertNear(recording.sampleCount, audioSamples ?? 0, PADDING, "the count of samples");
    assertNear(player.position, player.duration!, file.endsWith(".wma") ? WMA_PACKET : 0.1, "the position at the end");
    for (const [key, text] of Object.entries(tags)) {
      const value = player.tags[TAG_NAMES[key] ?? key];
      assert.equal(value, typeof value === "number" ? parseInt(text) : text.trim(), key);
    }
    assert.deepEqual(recording.warnings, []);
  });
}
