import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Bin, Clock, MediaError, parseLaunch, Pipeline } from "../../mod.ts";
import { noiseFile } from "../support/media.ts";
import { child, make, Puppet, record, story } from "./helpers.ts";

/** Two sinks, one of them inside a bin, whose messages the test posts. */
function twoSinks() {
  const [pipeline, inner, a, b] = [new Pipeline(), new Bin(), new Puppet("a", ["sink"]), new Puppet("b", ["sink"])];
  inner.add(b);
  pipeline.add(a, inner);
  const messages = record(pipeline);
  return { pipeline, inner, a, b, ofType: (type: string) => messages.filter((message) => message.type === type) };
}

describe("a bin's rules", () => {
  test("one eos when all sinks have ended, only in playing, with their seqnum", async () => {
    const { pipeline, a, b, ofType } = twoSinks();
    await pipeline.pause();
    for (const sink of [a, b]) sink.postMessage({ type: "eos", seqnum: 77 });
    assert.equal(ofType("eos").length, 0);
    await pipeline.play();
    a.postMessage({ type: "eos" });
    assert.deepEqual(ofType("eos").map(({ source, seqnum }) => [source, seqnum]), [[pipeline, 77]]);
    await pipeline.stop();
  });

  test("removing the one sink that has not ended ends the pipeline", async () => {
    const { pipeline, inner, a, ofType } = twoSinks();
    await pipeline.play();
    a.postMessage({ type: "eos" });
    assert.equal(ofType("eos").length, 0);
    pipeline.remove(inner);
    assert.equal(ofType("eos").length, 1);
    await pipeline.stop();
  });

  test("one stream-start when all sinks have started, with their group if they share one", () => {
    const { a, b, ofType } = twoSinks();
    for (const [sink, groupId] of [[a, 5], [b, 5], [a, 6], [b, 7]]) sink.postMessage({ type: "stream-start", groupId });
    assert.deepEqual(ofType("stream-start").map(({ groupId }) => groupId), [5, undefined]);
  });

  test("segment-start is never forwarded, and segment-done goes up once every starter is done", () => {
    const { a, b, ofType } = twoSinks();
    for (const sink of [a, b]) sink.postMessage({ type: "segment-start", position: 0n });
    a.postMessage({ type: "segment-done", position: 1n });
    assert.equal(ofType("segment-done").length, 0);
    b.postMessage({ type: "segment-done", position: 2n });
    assert.deepEqual([ofType("segment-start"), ofType("segment-done").map(({ position }) => position)], [[], [2n]]);
  });

  test("a segment seek ends with segment-done, and a seek without a flush loops with no sample lost", async () => {
    await using pipeline = parseLaunch`filesrc location=${noiseFile().path} ! wavparse ! queue
      ! fakesink name=sink signal-handoffs=true`;
    let samples = 0;
    child(pipeline, "sink").on("handoff", ({ length }) => void (samples += length));
    await pipeline.pause();
    await pipeline.seek(0.25, { stop: 0.5, segment: true });
    await pipeline.play();
    assert.equal((await pipeline.bus.waitFor(["segment-done", "eos"])).position, 500_000_000n);
    await pipeline.seek(0.25, { stop: 0.5, flush: false });
    await pipeline.finished();
    assert.equal(samples, 24_000);
  });

  test("clock-lost goes up only for the clock in use while playing, and clock-provide never", async () => {
    const { pipeline, b, ofType } = twoSinks();
    await pipeline.pause();
    b.postMessage({ type: "clock-provide", clock: Clock.system });
    b.postMessage({ type: "clock-lost", clock: Clock.system });
    await pipeline.play();
    b.postMessage({ type: "clock-lost", clock: {} });
    assert.deepEqual([ofType("clock-provide"), ofType("clock-lost")], [[], []]);
    b.postMessage({ type: "clock-lost", clock: pipeline.clock });
    assert.equal(ofType("clock-lost").length, 1);
    await pipeline.stop();
  });

  test("removing the clock's provider loses the clock, and pause and play choose another", async () => {
    await using pipeline = parseLaunch(
      "audiotestsrc name=tone ! autoaudiosink name=speaker audiotestsrc ! fakesink sync=true",
    );
    await pipeline.play();
    const provided = pipeline.clock;
    assert.notEqual(provided, Clock.system);
    const [tone, speaker] = [child(pipeline, "tone"), child(pipeline, "speaker")];
    tone.setState("null");
    pipeline.remove(speaker, tone);
    speaker.setState("null");
    assert.equal((await pipeline.bus.waitFor("clock-lost")).clock, provided);
    await pipeline.pause();
    await pipeline.play();
    assert.equal(pipeline.clock, Clock.system);
    assert.equal(await pipeline.reached(pipeline.position! + 0.05), true);
  });

  test("message-forward shows what a bin collects, and all else goes up as it is", () => {
    const { inner, b, ofType } = twoSinks();
    inner.set("message-forward", true);
    b.postMessage({ type: "eos" });
    b.postMessage({ type: "mine", answer: 42 });
    const [{ structure }] = ofType("element");
    assert.deepEqual([structure.name, structure.get("message").source], ["GstBinForwarded", b]);
    assert.deepEqual(ofType("mine").map(({ source, answer }) => [source, answer]), [[b, 42]]);
  });

  test("a flushing seek in playing prerolls again, and the stream ends once more", async () => {
    await using pipeline = parseLaunch`filesrc location=${noiseFile().path} ! wavparse ! fakesink`;
    await pipeline.play();
    await pipeline.finished();
    const messages = record(pipeline);
    await pipeline.seek(0.5);
    await pipeline.finished();
    assert.deepEqual(story(messages, pipeline), ["playing>paused", "async-done", "paused>playing", "eos"]);
  });
});

describe("the bus", () => {
  const post = (pipeline: Pipeline, ...types: string[]) => types.forEach((type) => pipeline.postMessage({ type }));

  test("handlers, iterators and pending waits each see every message, later and in order", async () => {
    const pipeline = new Pipeline();
    const heard: string[] = [];
    pipeline.bus.on("message", ({ type }) => heard.push(type));
    using _second = pipeline.bus.on("two", () => heard.push("second"));
    const iterated = Array.fromAsync(pipeline.bus, ({ type }) => type);
    const waits = [pipeline.bus.waitFor("two"), pipeline.bus.waitFor(["two", "three"])];
    post(pipeline, "one", "two", "three");
    assert.deepEqual(heard, []);
    assert.deepEqual((await Promise.all(waits)).map(({ type }) => type), ["two", "two"]);
    assert.deepEqual(heard, ["one", "two", "second", "three"]);
    await pipeline[Symbol.asyncDispose]();
    assert.deepEqual(await iterated, ["one", "two", "three"]);
  });

  test("the backlog serves pop and a new wait, and holds the last thousand", async () => {
    const pipeline = new Pipeline();
    post(pipeline, ...Array.from({ length: 1005 }, (_, index) => `m${index}`));
    assert.equal((await pipeline.bus.waitFor("m6")).type, "m6");
    assert.deepEqual([pipeline.bus.pop()?.type, pipeline.bus.pop()?.type], ["m5", "m7"]);
  });

  test("null clears the backlog, unless auto-flush-bus is off", () => {
    for (const flushes of [true, false]) {
      const pipeline = new Pipeline();
      pipeline.set("auto-flush-bus", flushes);
      pipeline.setState("ready");
      pipeline.setState("null");
      assert.equal(pipeline.bus.pop() === undefined, flushes);
    }
  });

  test("a wait rejects on an error that it did not ask for", async () => {
    const [pipeline, error] = [new Pipeline(), new MediaError("mine", "it broke")];
    const [surprised, asked] = [pipeline.bus.waitFor("eos"), pipeline.bus.waitFor("error")];
    pipeline.postMessage({ type: "error", error });
    await assert.rejects(surprised, error);
    assert.equal((await asked).error, error);
  });

  test("the sync handler runs at once, and can drop a message", () => {
    const pipeline = new Pipeline();
    pipeline.add(make("queue"));
    pipeline.bus.setSyncHandler(({ type }) => type === "secret" ? "drop" : "pass");
    post(pipeline, "secret", "public");
    assert.deepEqual([pipeline.bus.pop()?.type, pipeline.bus.pop()], ["public", undefined]);
  });
});

test("a bus that nobody reads keeps only its latest messages, and an idle iterator the end too", async () => {
  const pipeline = new Pipeline();
  const iterator = pipeline.bus[Symbol.asyncIterator]();
  pipeline.postMessage({ type: "eos" });
  for (let seqnum = 1; seqnum <= 12_000; seqnum++) pipeline.postMessage({ type: "application", seqnum });
  assert.equal(pipeline.bus.pop()!.seqnum, 11_001);
  assert.equal((await iterator.next()).value.type, "eos");
  assert.equal((await iterator.next()).value.seqnum, 2002);
});
