import assert from "node:assert/strict";
import { test } from "node:test";
import "../../mod.ts"; // It lends the code pages that an older Bun lacks.
import { mergeTags, toMetadata, toTagList } from "../../src/values/tags.ts";

const tags = toTagList({
  "TITLE": "Song",
  "track": "3/12",
  "lyrics-eng": "la la",
  "REPLAYGAIN_TRACK_GAIN": "-6.5 dB",
  "language": "und",
  "major_brand": "isom",
  "DURATION": "00:00:01",
  "Mood": "a=b",
  "bitrate": "128000",
  "picture/0": "image/png;Cover (back);AAA=",
  "picture/1": "image/jpeg;Cover (front);AQI=",
});

test("metadata becomes frozen tags with GStreamer's names and types", () => {
  assert.ok(Object.isFrozen(tags));
  assert.deepEqual(tags, {
    "title": "Song",
    "track-number": 3,
    "track-count": 12,
    "lyrics": "la la",
    "replaygain-track-gain": -6.5,
    "bitrate": 128000,
    "extended-comment": ["Mood=a=b"],
    "image": { data: new Uint8Array([1, 2]), mimeType: "image/jpeg" },
  });
});

test("tags survive being written as metadata", () => {
  assert.equal(toMetadata(tags).track, "3/12");
  assert.deepEqual(toTagList(toMetadata(tags)), tags);
});

test("legacy text is decoded, and a damaged picture left out", () => {
  assert.deepEqual(toTagList({ "title": "\udccf\udcf0", "picture/0": "image/png;;!" }, "windows-1251"), {
    title: "Пр",
  });
});

test("newer tags replace older ones of the same name", () => {
  const merged = mergeTags(toTagList({ title: "a", album: "b", x: "1", y: "1" }), toTagList({ title: "c", y: "2" }));
  assert.deepEqual(merged, { "title": "c", "album": "b", "extended-comment": ["x=1", "y=2"] });
});
