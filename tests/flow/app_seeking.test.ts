import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSink, type AppSrc, parseLaunch, type Pipeline } from "../../mod.ts";
import { indexedClip } from "../support/media.ts";

const bytes = new Uint8Array(
  readFileSync(indexedClip({ name: "index-last.mp4", seconds: 8, options: "-qp 1 -g 5" }).path),
);

/** Feeds the file in small pieces, and ends the stream each time that it has given the last. Returns the seeks. */
function feed(pipeline: Pipeline): number[] {
  const source = pipeline.getByName("in") as AppSrc;
  const seeks: number[] = [];
  let offset = 0;
  source.on("seek-data", (wanted) => seeks.push(offset = wanted));
  source.on("need-data", () => {
    source.push(bytes.subarray(offset, offset += 3000));
    if (offset >= bytes.length) source.end();
  });
  return seeks;
}

for (const type of ["seekable", "random-access"]) {
  test(`a demuxer seeks in a ${type} appsrc, also after its end`, async () => {
    await using pipeline = parseLaunch(
      `appsrc name=in stream-type=${type} size=${bytes.length} ! decodebin ! appsink name=out sync=false`,
    );
    const seeks = feed(pipeline);
    await pipeline.pause();
    for (const position of [7, 1]) {
      await pipeline.seek(position);
      using frame = pipeline.getByName("out")!.get("last-sample");
      assert.equal(frame.time, position);
    }
    assert.ok(seeks.length > 0);
  });
}

test("what must see every byte gets them from the first, though a typefind has read ahead", async () => {
  await using pipeline = parseLaunch("appsrc name=in stream-type=random-access ! typefind ! appsink name=out");
  feed(pipeline);
  await pipeline.play();
  const parts = [];
  for await (const { data } of pipeline.getByName("out") as AppSink) parts.push(...data);
  assert.deepEqual(Uint8Array.from(parts), bytes);
});
