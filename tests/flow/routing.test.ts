import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { type AppSink, type AppSrc, type AudioSample, ElementFactory, parseLaunch } from "../../mod.ts";
import { until } from "../support/until.ts";
import { collect, count, DOTS, feed, firstByte, MONO, named, OUT, playOut, rendered, run, timeOf } from "./helpers.ts";

const tone = (buffers: number, length = 800) =>
  `audiotestsrc num-buffers=${buffers} samplesperbuffer=${length} ! ${MONO}`;

describe("tee", () => {
  test("gives every buffer to every branch", async () => {
    await using pipeline = parseLaunch(
      `appsrc name=in ! tee name=t t. ! queue ! ${OUT} t. ! queue ! appsink name=other sync=false`,
    );
    feed(pipeline, "in", count(200));
    const both = await Promise.all([collect(pipeline, firstByte), collect(pipeline, firstByte, "other")]);
    assert.deepEqual(both, [count(200), count(200)]);
    assert.equal(pipeline.getChildByIndex(1)!.get("num-src-pads"), 2);
  });

  test("a branch that is added while it plays gets the caps, and can be released again", async () => {
    await using pipeline = parseLaunch(`audiotestsrc ! ${MONO} ! tee name=t ! queue ! fakesink name=first`);
    await pipeline.play();
    for (let round = 0; round < 5; round++) {
      const sink = ElementFactory.make("appsink", { sync: false, async: false });
      pipeline.add(sink);
      sink.syncStateWithParent();
      const pad = named(pipeline, "t").requestPad("src_%u");
      pad.link(sink.getPad("sink")!);
      const { value } = await sink[Symbol.asyncIterator]().next();
      assert.equal((value as AudioSample).rate, 8000);
      named(pipeline, "t").releaseRequestPad(pad);
      sink.setState("null");
      pipeline.remove(sink);
    }
    const before = rendered(named(pipeline, "first"));
    await until(() => rendered(named(pipeline, "first")) > before + 300, "the first branch to go on");
  });

  test("fails with no branch, unless that is allowed", async () => {
    await using strict = parseLaunch("fakesrc num-buffers=3 ! tee");
    await assert.rejects(playOut(strict), { code: "not-linked" });
    await using lenient = parseLaunch("fakesrc num-buffers=3 ! identity name=i ! tee allow-not-linked=true");
    await lenient.play();
    await until(() => named(lenient, "i").get("stats").get("num-buffers") === 3, "every buffer");
  });
});

describe("concat", () => {
  test("running time goes on exactly, also into another format", async () => {
    const line = `concat name=c ! identity single-segment=true ! ${OUT} ${tone(2)} ! c. ${tone(0)} ! c. ` +
      `audiotestsrc num-buffers=2 samplesperbuffer=2205 ! audio/x-raw,rate=44100 ! c. ${tone(1)} ! c.`;
    assert.deepEqual(await run(line, (sample) => [timeOf(sample), (sample as AudioSample).rate]), [
      [0, 8000],
      [100, 8000],
      [200, 44100],
      [250, 44100],
      [300, 8000],
    ]);
  });

  test("without adjust-base, each input starts from 0", async () => {
    const line = `concat name=c adjust-base=false ! identity single-segment=true ! ${OUT} ${tone(2)} ! c. ${
      tone(2)
    } ! c.`;
    assert.deepEqual(await run(line, timeOf), [0, 100, 0, 100]);
  });

  test("takes an input while it plays, and tells which is active", async () => {
    await using pipeline = parseLaunch(`appsrc name=a ! concat name=c ! ${OUT}`);
    const [concat, first] = [named(pipeline, "c"), named<AppSrc>(pipeline, "a")];
    const actives: string[] = [];
    concat.on("notify::active-pad", () => actives.push(concat.get("active-pad").name));
    await first.push(Uint8Array.of(1));
    await pipeline.play();
    const second = ElementFactory.make("appsrc", "b");
    pipeline.add(second);
    second.link(concat);
    second.syncStateWithParent();
    feed(pipeline, "b", [3, 4]);
    feed(pipeline, "a", [2]);
    assert.deepEqual(await collect(pipeline, firstByte), [1, 2, 3, 4]);
    await pipeline.finished();
    assert.deepEqual(actives, ["sink_1"]);
  });

  test("releasing the active input moves on, and releasing the last ends the stream", async () => {
    await using pipeline = parseLaunch(`concat name=c ! ${OUT} async=false appsrc ! c. appsrc name=b ! c.`);
    const concat = named(pipeline, "c");
    named<AppSrc>(pipeline, "b").push(Uint8Array.of(7));
    await pipeline.play();
    const release = () => concat.releaseRequestPad(concat.get("active-pad"));
    release();
    assert.deepEqual(await collect(pipeline, (sample) => (release(), firstByte(sample))), [7]);
  });

  test("takes an input each time that its only one was released", async () => {
    await using pipeline = parseLaunch("appsrc ! concat name=c ! fakesink name=sink async=false");
    const concat = named(pipeline, "c");
    await pipeline.play();
    for (const round of [1, 2, 3]) {
      concat.releaseRequestPad(concat.sinkPads[0]);
      const source = ElementFactory.make("appsrc");
      pipeline.add(source);
      source.link(concat);
      source.syncStateWithParent();
      assert.equal(concat.get("active-pad")?.name, `sink_${round}`);
    }
    named<AppSrc>(pipeline, concat.sinkPads[0].peer!.parent!.name).push(Uint8Array.of(1));
    await until(() => rendered(named(pipeline, "sink")) === 1, "the last input's buffer");
  });

  test("a seek moves the active input alone", async () => {
    await using pipeline = parseLaunch(
      `concat name=c ! ${OUT} audiotestsrc samplesperbuffer=800 ! ${MONO} ! c. ${tone(2)} ! c.`,
    );
    await pipeline.pause();
    await pipeline.seek(5, { stop: 5.2 });
    assert.deepEqual(await collect(pipeline, timeOf), [5000, 5100, 0, 100]);
  });
});

describe("input-selector", () => {
  const switching = (a: string, b: string) =>
    parseLaunch(`input-selector name=s ! ${OUT} max-buffers=1 ${a} ! s.sink_0 ${b} ! s.sink_1`);

  test("each switch goes on from the same running time", async () => {
    await using pipeline = switching(`appsrc name=a caps=${DOTS}`, `appsrc name=b caps=${DOTS}`);
    const selector = named(pipeline, "s");
    feed(pipeline, "a", count(60));
    feed(pipeline, "b", count(60, 100));
    const seen = await collect(pipeline, (sample) => {
      const index = firstByte(sample) % 100;
      if (index % 10 === 5 && index < 50) selector.set("active-pad", selector.sinkPads[(index + 5) / 10 % 2]);
      return firstByte(sample);
    });
    assert.deepEqual(seen.map((value) => value % 100), count(60));
    assert.deepEqual([4, 14, 24, 34, 59].map((index) => seen[index] >= 100), [false, true, false, true, true]);
    assert.equal(selector.get("n-pads"), 2);
  });

  test("no sample of sound is repeated or lost between buffers of other sizes", async () => {
    await using pipeline = switching(tone(30, 700), tone(21, 1000));
    const selector = named(pipeline, "s");
    const lengths = await collect(pipeline, (sample) => {
      if (timeOf(sample) === 175) selector.set("active-pad", selector.sinkPads[1]);
      return (sample as AudioSample).length;
    });
    assert.equal(lengths.at(-1), 1000);
    assert.equal(lengths.reduce((sum, length) => sum + length), 21_000);
  });

  test("an input that lags drops what the output has got past", async () => {
    await using pipeline = switching(`appsrc name=a caps=${DOTS}`, `appsrc name=b caps=${DOTS}`);
    const selector = named(pipeline, "s");
    for (const value of count(3)) named<AppSrc>(pipeline, "a").push(Uint8Array.of(value));
    const seen = await collect(pipeline, (sample) => {
      if (firstByte(sample) === 2) {
        selector.set("active-pad", selector.sinkPads[1]);
        feed(pipeline, "b", count(5, 100));
      }
      return firstByte(sample);
    });
    assert.deepEqual(seen, [0, 1, 2, 103, 104]);
  });

  test("a seek moves every input", async () => {
    const endless = (rate: number) => `audiotestsrc samplesperbuffer=${rate / 10} ! audio/x-raw,rate=${rate}`;
    await using pipeline = switching(endless(8000), endless(16_000));
    const selector = named(pipeline, "s");
    await pipeline.pause();
    for (const to of [9, 1, 3]) await pipeline.seek(to, { stop: to + 0.3 });
    selector.set("active-pad", selector.sinkPads[1]);
    const seen = await collect(pipeline, (sample) => [timeOf(sample), (sample as AudioSample).rate]);
    assert.deepEqual(seen, [[3000, 8000], [3100, 16_000], [3200, 16_000]]);
  });

  test("switching to an input that has ended ends the stream", async () => {
    await using pipeline = parseLaunch(
      "input-selector name=s ! fakesink name=sink fakesrc ! s. fakesrc num-buffers=0 ! s.",
    );
    await pipeline.play();
    named(pipeline, "s").set("active-pad", named(pipeline, "s").sinkPads[1]);
    await pipeline.finished();
    assert.throws(() => named(pipeline, "s").set("active-pad", named(pipeline, "sink").sinkPads[0]), /its own pads/);
  });
});

test("output-selector sends buffers to the active output, and the end to all", async () => {
  await using pipeline = parseLaunch(
    `appsrc name=in caps=${DOTS} ! output-selector name=s resend-latest=true ` +
      `s. ! ${OUT} async=false s. ! appsink name=other sync=false async=false`,
  );
  const selector = named(pipeline, "s");
  named<AppSrc>(pipeline, "in").push(Uint8Array.of(1));
  const first = collect(pipeline, (sample) => {
    selector.set("active-pad", selector.srcPads[1]);
    feed(pipeline, "in", [2, 3]);
    return firstByte(sample);
  });
  assert.deepEqual(await Promise.all([first, collect(pipeline, firstByte, "other")]), [[1], [1, 2, 3]]);
});

test("funnel passes every input's buffers under that input's caps, and ends with the last", async () => {
  await using pipeline = parseLaunch(
    `funnel name=f ! ${OUT} appsrc name=a caps=${DOTS} ! f. appsrc name=b caps=text/x-b ! f.`,
  );
  feed(pipeline, "a", count(100));
  feed(pipeline, "b", count(50, 100));
  const seen = await collect(
    pipeline,
    (sample) => ({ value: firstByte(sample), type: sample.caps.structures[0].name }),
  );
  const valuesOf = (wanted: string) => seen.filter(({ type }) => type === wanted).map(({ value }) => value);
  assert.deepEqual([valuesOf("video/x-raw"), valuesOf("text/x-b")], [count(100), count(50, 100)]);
});

describe("valve", () => {
  test("once it opens, the caps that it dropped come first", async () => {
    await using pipeline = parseLaunch(`audiotestsrc ! ${MONO} ! identity name=i ! valve name=v drop=true ! ${OUT}`);
    pipeline.setState("playing");
    await until(() => named(pipeline, "i").get("stats").get("num-buffers") > 2, "buffers to be dropped");
    named(pipeline, "v").set("drop", false);
    const { value } = await named<AppSink>(pipeline, "out")[Symbol.asyncIterator]().next();
    assert.equal(value.rate, 8000);
    assert.ok(value.time > 0);
  });

  for (const [mode, gaps] of [["forward-sticky-events", 0], ["transform-to-gap", 3]] as const) {
    test(`${mode} lets the end through, and ${gaps} gaps`, async () => {
      await using pipeline = parseLaunch(`${tone(3)} ! valve drop=true drop-mode=${mode} ! ${OUT}`);
      const events: string[] = [];
      named(pipeline, "out").sinkPads[0].addProbe(["event"], ({ event }) => void events.push(event!.type));
      assert.deepEqual(await collect(pipeline, timeOf), []);
      assert.equal(events.filter((type) => type === "gap").length, gaps);
    });
  }
});
