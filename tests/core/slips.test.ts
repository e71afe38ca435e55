import assert from "node:assert/strict";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { runScript } from "../support/script.ts";

test("a misspelt option or message type is told once, with the nearest name, and is no error", async () => {
  const { code, stderr } = await runScript(`
    import * as playline from "playline";
    await using pipeline = playline.parseLaunch("audiotestsrc ! fakesink");
    await pipeline.pause();
    for (const _ of [1, 2]) {
      await pipeline.seek(1, { mdoe: "keyframe" });
      pipeline.bus.on("eoss", () => {});
      pipeline.bus.on("my-own-message", () => {});
    }`);
  assert.equal(code, 0);
  const lines = stderr.trim().split("\n");
  assert.equal(lines.length, 2, stderr);
  assert.match(lines[0], /"mdoe".*did you mean "mode"/);
  assert.match(lines[1], /"eoss".*did you mean "eos"/);
});

test("a seek takes end as it does stop, and the widest range of rates", async () => {
  await using pipeline = parseLaunch("audiotestsrc ! fakesink");
  await pipeline.pause();
  for (const rate of [1 / 1024, 1024]) {
    await pipeline.seek(1, { end: 2, rate });
    const segment = pipeline.querySegment()!;
    assert.deepEqual([segment.rate, segment.stop], [rate, 2_000_000_000n]);
  }
  await assert.rejects(pipeline.seek(1, { rate: 1025 }), { code: "invalid-argument" });
});
