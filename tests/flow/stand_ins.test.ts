import assert from "node:assert/strict";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";

for (const [kind, other] of [["audio", "video"], ["video", "audio"]]) {
  test(`fake${kind}sink takes only ${kind}, by the clock, and queue2 loses none of it`, async () => {
    await using pipeline = parseLaunch(
      `${kind}testsrc num-buffers=4 ! queue2 max-size-buffers=1 ! fake${kind}sink name=sink signal-handoffs=true`,
    );
    const sink = pipeline.getByName("sink")!;
    let count = 0;
    sink.on("handoff", () => count++);
    await pipeline.play();
    await pipeline.finished();
    assert.deepEqual([count, sink.get("sync")], [4, true]);
    assert.throws(() => parseLaunch(`${other}testsrc ! fake${kind}sink`), /link/);
  });
}
