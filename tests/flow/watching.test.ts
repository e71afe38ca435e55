import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { type AppSink, type AppSrc, parseLaunch } from "../../mod.ts";
import { runScript } from "../support/script.ts";
import { until } from "../support/until.ts";
import { collect, count, DOTS, feed, firstByte, named, OUT, playOut, rendered, run, timeOf } from "./helpers.ts";

const BYTES = "fakesrc sizetype=fixed sizemax=10 filltype=pattern-span";

describe("identity", () => {
  test("eos-after and error-after act in place of that buffer", async () => {
    assert.deepEqual(await run(`${BYTES} ! identity eos-after=4 ! ${OUT}`, firstByte), [0, 10, 20]);
    await using pipeline = parseLaunch(`${BYTES} ! identity name=i error-after=4 ! fakesink name=sink`);
    await assert.rejects(playOut(pipeline), /^MediaError: i: failed at buffer 4/);
    assert.equal(rendered(named(pipeline, "sink")), 3);
  });

  test("datarate stamps buffers by their size", async () => {
    assert.deepEqual(await run(`${BYTES} num-buffers=3 ! identity datarate=100 ! ${OUT}`, timeOf), [0, 100, 200]);
  });

  test("drop-probability drops that share", async () => {
    const passed = async (chance: number) =>
      (await run(`fakesrc num-buffers=2000 ! identity drop-probability=${chance} ! ${OUT}`, () => {})).length;
    assert.equal(await passed(1), 0);
    assert.ok(Math.abs(await passed(0.25) - 1500) < 200);
  });

  for (const holding of ["sleep-time=20000", "sync=true datarate=400"]) {
    test(`${holding} holds buffers back`, async () => {
      const began = performance.now();
      assert.equal((await run(`${BYTES} num-buffers=5 ! identity ${holding} ! ${OUT}`, firstByte)).length, 5);
      assert.ok(performance.now() - began >= 100);
    });
  }

  test("a stop ends its sleep", async () => {
    const pipeline = parseLaunch("fakesrc ! identity name=i sleep-time=4000000000 ! fakesink");
    pipeline.setState("playing");
    await until(() => named(pipeline, "i").get("stats").get("num-buffers") === 1, "the first buffer");
    await pipeline.stop();
  });
});

describe("showing buffers", () => {
  test("each element hands off every buffer, if it is told to", async () => {
    await using pipeline = parseLaunch(
      `${BYTES} name=a num-buffers=3 signal-handoffs=true ! identity name=b ! identity name=c signal-handoffs=false ! ` +
        "fakesink name=d signal-handoffs=true",
    );
    const seen: Record<string, number[]> = { a: [], b: [], c: [], d: [] };
    for (const name in seen) named(pipeline, name).on("handoff", (sample) => seen[name].push(firstByte(sample)));
    await playOut(pipeline);
    assert.deepEqual(seen, { a: [0, 10, 20], b: [0, 10, 20], c: [], d: [0, 10, 20] });
  });

  test("silent=false notifies a last-message for each buffer", async () => {
    await using pipeline = parseLaunch(
      `${BYTES} num-buffers=2 datarate=4 ! identity ! fakesink name=sink silent=false`,
    );
    const messages: string[] = [];
    pipeline.on("deep-notify::last-message", (object) => messages.push(object.get("last-message")));
    await playOut(pipeline);
    assert.equal(messages.length, 2);
    assert.match(messages[1], /^chain .*\(sink:sink\) \(10 bytes, pts: 0:00:02.500000000, duration: 0:00:02.5/);
  });

  test("dump prints the bytes", async () => {
    const { stdout } = await runScript(`
      import { parseLaunch } from "playline";
      const pipeline = parseLaunch("appsrc name=in ! fakesink dump=true");
      pipeline.getByName("in").push(new TextEncoder().encode("Hi!\\n"));
      pipeline.getByName("in").end();
      await pipeline.play();
      await pipeline.finished();`);
    assert.match(stdout, /^00000000: 48 69 21 0a +Hi!\.\n$/);
  });
});

describe("queue", () => {
  const level = (pipeline: ReturnType<typeof parseLaunch>, unit: string) => pipeline.get(`q::current-level-${unit}`);

  for (const limit of ["buffers=4", "bytes=40", "time=400000000"]) {
    test(`is full at max-size-${limit}, and says so`, async () => {
      await using pipeline = parseLaunch(`${BYTES} datarate=100 ! queue name=q max-size-${limit} ! fakesink`);
      let overruns = 0;
      named(pipeline, "q").on("overrun", () => overruns++);
      await pipeline.pause();
      await until(() => overruns > 0 && level(pipeline, "buffers") === 4, "the queue to fill, and say so");
      assert.deepEqual([level(pipeline, "bytes"), level(pipeline, "time")], [40, 400_000_000n]);
    });
  }

  for (const [leaky, expected] of [["upstream", [0, 1, 2, 3]], ["downstream", [0, 17, 18, 19]]] as const) {
    test(`leaky=${leaky} keeps ${expected}`, async () => {
      await using pipeline = parseLaunch(`appsrc name=in ! queue name=q max-size-buffers=3 leaky=${leaky} ! ${OUT}`);
      named<AppSrc>(pipeline, "in").push(Uint8Array.of(0));
      await pipeline.pause();
      const events: string[] = [];
      named(pipeline, "q").sinkPads[0].addProbe(["event"], ({ event }) => void events.push(event!.type));
      feed(pipeline, "in", count(19, 1));
      // A paused pipeline does not keep the process alive, so a bare promise of this might never settle.
      await until(() => events.includes("eos"), "the end to reach the queue");
      assert.deepEqual(await collect(pipeline, firstByte), expected);
    });
  }

  test("holds back min-threshold-buffers until the end, and tells when it runs dry", async () => {
    await using pipeline = parseLaunch(
      `appsrc name=in caps=${DOTS} ! queue name=q min-threshold-buffers=4 ! fakesink name=sink`,
    );
    const source = named<AppSrc>(pipeline, "in");
    let underruns = 0;
    named(pipeline, "q").on("underrun", () => underruns++);
    for (const value of count(10)) source.push(Uint8Array.of(value));
    await pipeline.play();
    await until(() => rendered(named(pipeline, "sink")) === 7 && underruns > 0, "all but three");
    assert.equal(level(pipeline, "buffers"), 3);
    source.end();
    await pipeline.finished();
    assert.equal(rendered(named(pipeline, "sink")), 10);
  });

  /** Lets 200 buffers loose at once, on a sink that takes 100 and then blocks with the next. */
  async function blockInARush(pipeline: ReturnType<typeof parseLaunch>): Promise<void> {
    for (const value of count(200)) named<AppSrc>(pipeline, "in").push(Uint8Array.of(value));
    await pipeline.pause();
    await until(() => level(pipeline, "buffers") === 199, "the queue to fill");
    await pipeline.play();
    await until(() => rendered(named(pipeline, "out")) === 101, "the sink to block");
  }
  const RUSH = `appsrc name=in ! identity name=i ! queue name=q max-size-buffers=200 ! ${OUT} max-buffers=100`;

  test("counts every buffer that a rush has left in it", async () => {
    await using pipeline = parseLaunch(RUSH);
    await blockInARush(pipeline);
    assert.equal(level(pipeline, "buffers"), 99);
  });

  test("holds no more than its limit after a rush", async () => {
    await using pipeline = parseLaunch(RUSH);
    const entered = () => named(pipeline, "i").get("stats").get("num-buffers");
    await blockInARush(pipeline);
    feed(pipeline, "in", count(200));
    // One more waits at its door.
    await until(() => entered() >= 302 && level(pipeline, "buffers") === 200, "the queue to fill again");
    assert.equal(entered(), 302);
  });

  test("that is made leaky after a rush drops the oldest that it has", async () => {
    await using pipeline = parseLaunch(RUSH);
    await blockInARush(pipeline);
    named(pipeline, "q").set({ leaky: "downstream", "max-size-buffers": 3 });
    feed(pipeline, "in", [200]);
    await until(() => level(pipeline, "buffers") === 3, "the leak");
    assert.deepEqual(await collect(pipeline, firstByte), [...count(101), 198, 199, 200]);
  });

  test("keeps the order and count of small buffers through pauses, seeks and changes of limit", async () => {
    const [TOTAL, STRETCH] = [30_000, 5000];
    await using pipeline = parseLaunch(
      `videotestsrc ! ${DOTS} ! queue name=q max-size-time=0 ! multiqueue max-size-time=0 max-size-buffers=64 ! ${OUT}`,
    );
    const limits = [[200, 0], [1, 0], [50, 10], [7, 0], [1000, 0]];
    await pipeline.pause();
    await pipeline.seek(0, { stop: TOTAL / 10 });
    await pipeline.play();
    let expected = 0, taken = 0;
    for await (const sample of named<AppSink>(pipeline, "out")) {
      assert.equal(timeOf(sample), 100 * expected++);
      if (++taken % STRETCH === 0) {
        await pipeline.seek((expected -= 100) / 10, { stop: TOTAL / 10 });
      } else if (taken % 1000 === 0) {
        await pipeline.pause();
        await pipeline.play();
      } else if (taken % 333 === 0) {
        const [most, least] = limits[taken / 333 % limits.length];
        named(pipeline, "q").set({ "max-size-buffers": most, "min-threshold-buffers": least });
      }
    }
    assert.equal(expected, TOTAL);
  });

  test("nothing from before a seek comes after it", async () => {
    await using pipeline = parseLaunch(`videotestsrc ! ${DOTS} ! queue min-threshold-buffers=2 ! queue ! ${OUT}`);
    await pipeline.pause();
    await Promise.all(count(20).map((to) => pipeline.seek(to, { stop: to + 0.3 })));
    assert.deepEqual(await collect(pipeline, timeOf), [19_000, 19_100, 19_200]);
  });
});
