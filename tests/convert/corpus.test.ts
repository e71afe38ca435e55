import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { convert, probe } from "../../mod.ts";
import { corpusPath, skipWithoutCorpus } from "../support/media.ts";
import { runtime } from "../support/process.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, packets, quiet } from "./written.ts";

const skip = skipWithoutCorpus();
const manifest = skip ? [] : JSON.parse(readFileSync(corpusPath("manifest.json"), "utf8"));
// Encoding all of them takes minutes, so the runtimes share the files, and what is encoded is made small.
const media = manifest.filter(({ videoFrames, audioSamples }) => videoFrames || audioSamples)
  .filter((_, index) => index % 2 === Number(runtime === "bun"));

test("the corpus has media", { skip }, () => assert.ok(media.length > 0));

for (const { file, videoFrames, audioSamples, streams } of media) {
  test(`${file} keeps its frames and its length`, async () => {
    const rate = streams.find(({ type }) => type === "audio")?.sampleRate;
    const length = Math.min(audioSamples / rate, (await probe(corpusPath(file))).duration ?? Infinity);
    for (const ending of videoFrames ? ["mp4", "webm", "mkv"] : ["m4a", "mp3", "opus"]) {
      const path = tempPath(`out.${ending}`);
      await convert(corpusPath(file), path, { ...quiet, ...ending === "webm" && { video: { width: 64 } } });
      if (videoFrames) {
        assert.equal(packets(path, "V").filter(({ flags }) => !flags.includes("D")).length, videoFrames, ending);
      } else assertNear((await probe(path)).duration!, length, 0.08, ending);
    }
  });
}
