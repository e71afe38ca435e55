/** The places at which a file that is cut short could pass for one that is whole. */
import assert from "node:assert/strict";
import type { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { audioChunks, MediaError, probe, videoFrames } from "../../mod.ts";
import { failureOf, fileOf, range } from "../media/recording.ts";
import { generate } from "../support/media.ts";

const SOUND = "-f lavfi -i sine=d=0.2:r=8000";
const PICTURES = "-f lavfi -i testsrc2=s=16x16:r=10:d=0.3";
const BOTH = `${PICTURES} ${SOUND} -c:v mpeg4`;

test("a file that ends in its header neither lacks streams nor needs a plugin", async () => {
  const bytes = readFileSync(generate("a.mp4", `${BOTH} -movflags faststart`));
  for (const size of [bytes.indexOf("trak") - 4, bytes.indexOf("minf") - 4, bytes.lastIndexOf("minf") - 4]) {
    const path = fileOf("cut.mp4", bytes.subarray(0, size));
    const error = { code: "demux", message: /cut\.mp4.*cut short/ };
    await assert.rejects(probe(path), error);
    assert.equal((await failureOf(path)).code, error.code);
  }
});

const firstPackets = [
  { name: "a.wav", options: SOUND, read: audioChunks, from: (bytes: Buffer) => bytes.indexOf("data") + 8, count: 3 },
  {
    name: "a.flac",
    options: SOUND,
    read: audioChunks,
    from: (bytes: Buffer) => bytes.indexOf("fff8", "hex"),
    count: 14,
  },
  {
    name: "a.avi",
    options: `${PICTURES} -c:v mpeg4`,
    read: videoFrames,
    from: (bytes: Buffer) => bytes.indexOf("000001b6", "hex") - 9,
    count: 16,
  },
];
for (const { name, options, read, from, count } of firstPackets) {
  test(`${name} that is cut in its first packet is never an empty success`, async () => {
    const bytes = readFileSync(generate(name, options));
    for (const size of range(from(bytes), from(bytes) + count)) {
      const path = fileOf(name, bytes.subarray(0, size));
      const outcome = await Array.fromAsync<unknown>(read(path)).catch((error: MediaError) => error);
      assert.ok(outcome instanceof MediaError ? outcome.message.includes(name) : outcome.length > 0, `at ${size}`);
    }
  });
}

test("a stream that is cut before its first packet is an error, though another has begun", async () => {
  const bytes = readFileSync(generate("a.mkv", `${BOTH} -c:a flac -frame_size 256 -vf setpts=PTS+0.1/TB`));
  const path = fileOf("cut.mkv", bytes.subarray(0, bytes.indexOf("000001b6", "hex")));
  assert.ok((await Array.fromAsync(audioChunks(path))).length > 0);
  await assert.rejects(Array.fromAsync(videoFrames(path)), { code: "demux", message: /cut\.mkv.*cut short/ });
});

test("a file that is cut after its encoder's lead-in is an error", async () => {
  const path = generate("a.m4a", `${SOUND} -movflags faststart`);
  const bytes = readFileSync(path);
  const leadIn = bytes.readUInt32BE(bytes.indexOf("stsz") + 16);
  const cut = fileOf("cut.m4a", bytes.subarray(0, bytes.indexOf("mdat") + 4 + leadIn));
  assert.equal((await failureOf(cut)).code, "demux");
});
