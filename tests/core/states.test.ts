import assert from "node:assert/strict";
import { test } from "node:test";
import { Bin, Clock, parseLaunch, Pipeline } from "../../mod.ts";
import { noiseFile } from "../support/media.ts";
import { until } from "../support/until.ts";
import { child, make, Puppet, record, story } from "./helpers.ts";

test("a pipeline's own messages come in GStreamer's order", async () => {
  await using pipeline = parseLaunch("fakesrc num-buffers=10 ! fakesink");
  const messages = record(pipeline);
  assert.equal(pipeline.setState("playing"), "async");
  await pipeline.finished();
  assert.deepEqual(
    story(messages, pipeline, "stream-start"),
    ["null>ready", "ready>paused", "async-done", "new-clock", "paused>playing", "eos"],
  );
});

test("states change from the sinks to the sources, and at equal depth sources go last", () => {
  const pipeline = parseLaunch(
    "fakesrc name=src ! queue name=q ! fakesink name=sink fakesrc name=lone queue name=idle",
  );
  const messages = record(pipeline);
  pipeline.setState("ready");
  assert.deepEqual(messages.map(({ source }) => source.name), ["sink", "idle", "lone", "q", "src", pipeline.name]);
});

test("a failure on the way up puts the children back", async () => {
  const [bin, sink, source] = [new Bin(), new Puppet("sink", ["sink"]), new Puppet("source", ["source"])];
  source.failsAt = "ready-to-paused";
  bin.add(source, sink);
  assert.equal(bin.setState("playing"), "failure");
  assert.deepEqual(sink.steps, ["null-to-ready", "ready-to-paused", "paused-to-ready"]);
  assert.deepEqual(await bin.getState(), { result: "failure", state: "ready", pending: undefined });
  assert.equal(bin.setState("null"), "success");
});

test("a child whose state is locked is left alone, and can join its parent later", () => {
  const [bin, puppet] = [new Bin(), new Puppet("puppet")];
  assert.equal(puppet.syncStateWithParent(), false);
  bin.add(puppet);
  puppet.lockedState = true;
  bin.setState("playing");
  assert.equal(puppet.state, "null");
  assert.equal(puppet.syncStateWithParent(), true);
  assert.equal(puppet.state, "playing");
});

test("a sink with no data keeps the change pending, until it is removed or the pipeline turns back", async () => {
  await using pipeline = new Pipeline();
  const sink = make("fakesink");
  pipeline.add(sink);
  assert.equal(pipeline.setState("playing"), "async");
  assert.deepEqual(await pipeline.getState(0.01), { result: "async", state: "ready", pending: "playing" });
  assert.equal(pipeline.setState("ready"), "success");
  assert.equal(sink.state, "ready");

  pipeline.setState("playing");
  pipeline.remove(sink);
  sink.setState("null");
  assert.deepEqual(await pipeline.getState(), { result: "success", state: "playing", pending: undefined });
});

test("a bin with async-handling, or a sink with async off, does not hold up its parent", async () => {
  await using pipeline = parseLaunch("( name=inner async-handling=true fakesink ) fakesink async=false");
  assert.equal(pipeline.setState("playing"), "success");
  assert.equal((await child(pipeline, "inner").getState(0)).result, "async");
});

test("a live source does not preroll, produces only while playing, and sets the latency", async () => {
  await using pipeline = parseLaunch("audiotestsrc is-live=true samplesperbuffer=441 ! fakesink name=sink sync=true");
  let asked = 0;
  pipeline.on("do-latency", () => void asked++);
  assert.equal(pipeline.setState("paused"), "no-preroll");
  assert.equal(child(pipeline, "sink").get("stats").get("rendered"), 0);
  await pipeline.play();
  assert.deepEqual([pipeline.queryLatency(), asked], [{ live: true, min: 10_000_000n }, 1]);
  assert.equal(await pipeline.reached(0.05), true);
  child(pipeline, "sink").postMessage({ type: "latency" });
  assert.equal(asked, 2);
  assert.equal(pipeline.setState("paused"), "no-preroll");
  await pipeline.play();
});

test("a branch can be added and removed while playing", async () => {
  await using pipeline = parseLaunch("audiotestsrc ! fakesink sync=true");
  await pipeline.play();
  const { baseTime } = pipeline;
  const [source, sink] = [make("fakesrc"), make("fakesink")];
  pipeline.add(source, sink);
  source.link(sink);
  sink.syncStateWithParent();
  source.syncStateWithParent();
  assert.deepEqual(await pipeline.getState(), { result: "success", state: "playing", pending: undefined });
  await until(() => sink.get("stats")!.get("rendered") as number > 10, "buffers in the new branch");
  for (const element of [sink, source]) element.setState("null");
  pipeline.remove(source, sink);
  assert.equal(pipeline.baseTime, baseTime);
  assert.equal(await pipeline.reached(pipeline.position! + 0.05), true);
});

test("running time stands while paused, and goes on from there", async () => {
  await using pipeline = parseLaunch("audiotestsrc ! fakesink sync=true");
  pipeline.useClock(Clock.system);
  await pipeline.play();
  await pipeline.reached(0.05);
  await pipeline.pause();
  const { position, startTime, baseTime } = pipeline;
  assert.ok(startTime >= 50_000_000n);
  await until(() => Clock.system.time > baseTime + startTime + 100_000_000n, "the clock to move on");
  assert.equal(pipeline.position, position);
  await pipeline.play();
  assert.equal(pipeline.clock, Clock.system);
  assert.ok(pipeline.baseTime >= baseTime + 100_000_000n);
});

test("a later change of state resolves a pending one, and a pending seek", async () => {
  await using pipeline = parseLaunch("fakesink");
  const pending = [pipeline.play(), pipeline.seek(1), pipeline.finished()];
  await pipeline.stop();
  await Promise.all(pending);
  assert.equal(pipeline.state, "null");
  await assert.rejects(pipeline.seek(0), { code: "wrong-state" });
});

test("a handler can stop the pipeline in the middle of a change", async () => {
  for (const trigger of ["null>ready", "ready>paused", "paused>playing"]) {
    for (const name of ["sink", "src", "top"]) {
      await using pipeline = new Pipeline("top");
      pipeline.add(make("fakesrc", "src"), make("fakesink", "sink"));
      pipeline.elements[0].link(pipeline.elements[1]);
      pipeline.bus.setSyncHandler(({ source, oldState, newState }) => {
        if (source.name === name && `${oldState}>${newState}` === trigger) pipeline.stop();
      });
      await pipeline.play();
      await pipeline.finished();
      assert.deepEqual(
        [pipeline, ...pipeline.elements].map(({ state }) => state),
        ["null", "null", "null"],
        name + trigger,
      );
    }
  }
});

test("reached is false for a position past the end, and an abort rejects a wait", async () => {
  await using pipeline = parseLaunch`filesrc location=${noiseFile({ seconds: 0.2 }).path} ! wavparse ! fakesink`;
  const controller = new AbortController();
  const aborted = assert.rejects(pipeline.finished(controller), /enough/);
  controller.abort(new Error("enough"));
  await aborted;
  const [within, beyond] = [pipeline.reached(0.1), pipeline.reached(5)];
  await pipeline.play();
  assert.deepEqual([await within, await beyond], [true, false]);
});

test("a disposed pipeline refuses to run, and can be disposed again", async () => {
  const pipeline = parseLaunch("fakesrc ! fakesink");
  await pipeline.play();
  const waiting = assert.rejects(pipeline.bus.waitFor("tag"), { code: "disposed" });
  await pipeline[Symbol.asyncDispose]();
  await pipeline[Symbol.asyncDispose]();
  await waiting;
  await assert.rejects(pipeline.play(), { code: "disposed" });
  assert.equal(pipeline.position, undefined);
});
