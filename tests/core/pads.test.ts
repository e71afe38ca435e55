import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Bin, GhostPad, parseLaunch, Pipeline, Structure } from "../../mod.ts";
import { until } from "../support/until.ts";
import { child, make, names } from "./helpers.ts";

/** The first byte of each buffer that reaches the sink called "sink". */
function firstBytes(pipeline: Pipeline): number[] {
  const bytes: number[] = [];
  child(pipeline, "sink").set("signal-handoffs", true);
  child(pipeline, "sink").on("handoff", ({ data }) => void bytes.push(data[0]));
  return bytes;
}

/** Buffers that hold 0, 1, 2 and so on. */
const counter = (count: number) =>
  `fakesrc name=src num-buffers=${count} sizetype=fixed sizemax=1 filltype=pattern-span`;
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index);

async function runToEnd(pipeline: Pipeline) {
  await pipeline.play();
  await pipeline.finished();
}

describe("links", () => {
  test("a link that cannot work says what each side has", () => {
    const pipeline = parseLaunch("audiotestsrc name=tone autovideosink name=screen");
    assert.throws(() => child(pipeline, "tone").link(child(pipeline, "screen")), {
      code: "not-negotiated",
      message: /^Cannot link tone to screen: tone\.src gives audio\/x-raw.*, screen\.sink takes video\/x-raw$/,
    });
  });

  test("a pad is linked once, within one bin, and never in a circle", () => {
    const pipeline = parseLaunch("queue name=a ! queue name=b fakesrc name=src ( queue name=inside )");
    const pad = (element: string, name: string) => child(pipeline, element).getPad(name)!;
    assert.throws(() => pad("src", "src").link(pad("b", "sink")), /linked already/);
    assert.throws(() => pad("src", "src").link(pad("inside", "sink")), /not in the same bin/);
    assert.throws(() => pad("b", "src").link(pad("a", "sink")), /circle/);
  });

  test("a circle is refused through one lane of a multiqueue, but two lanes may follow one another", () => {
    const lanes = "multiqueue name=m audiotestsrc ! m.sink_0";
    const open = parseLaunch(`${lanes} m.src_0 ! fakesink funnel name=f ! tee name=t ! fakesink t. ! m.sink_1`);
    assert.throws(() => child(open, "m").getPad("src_1")!.link(child(open, "f").requestPad("sink_%u")), /circle/);
    const pipeline = parseLaunch(`${lanes} m.src_0 ! m.sink_1 m.src_1 ! fakesink`);
    assert.equal(child(pipeline, "m").getPad("src_0")!.peer!.name, "sink_1");
  });

  test("a ghost pad's target cannot close a circle", () => {
    for (const [first, last] of [["src", "sink"], ["sink", "src"]] as const) {
      const pipeline = parseLaunch("( name=bin queue name=inside ) queue name=outside");
      const [bin, inside, outside] = ["bin", "inside", "outside"].map((name) => child(pipeline, name));
      const ghosts = { src: new GhostPad("src", "src"), sink: new GhostPad("sink", "sink") };
      for (const ghost of Object.values(ghosts)) bin.addPad(ghost);
      ghosts.src.link(outside.getPad("sink")!);
      outside.getPad("src")!.link(ghosts.sink);
      ghosts[first].target = inside.getPad(first);
      assert.throws(() => ghosts[last].target = inside.getPad(last), /circle/);
      assert.equal(ghosts[last].target, undefined);
    }
  });

  test("elements in different bins are linked through ghost pads", async () => {
    await using pipeline = parseLaunch(`( ${counter(3)} ) ( name=outer ( fakesink name=sink ) )`);
    child(pipeline, "src").link(child(pipeline, "sink"));
    assert.ok(child(pipeline, "outer").pads[0] instanceof GhostPad);
    const bytes = firstBytes(pipeline);
    await runToEnd(pipeline);
    assert.deepEqual(bytes, upTo(3));
  });

  test("a filtered link decides the format, and pads tell what flows", async () => {
    await using pipeline = parseLaunch("audiotestsrc name=tone fakesink name=sink");
    child(pipeline, "tone").linkFiltered(child(pipeline, "sink"), "audio/x-raw, rate=8000, channels=2");
    const [pad] = child(pipeline, "sink").pads;
    let notified = 0;
    pad.on("notify::caps", () => notified++);
    await pipeline.pause();
    const { rate, channels } = pad.caps!.structures[0].fields;
    assert.deepEqual([rate, channels, notified], [8000, 2, 1]);
    await pipeline.stop();
    assert.equal(pad.caps, undefined);
  });

  test("request pads are numbered, named, and released", () => {
    const [queues, heard] = [make("multiqueue"), []];
    queues.on("pad-removed", (pad) => heard.push(pad.name));
    const first = queues.requestPad("sink_%u");
    queues.requestPad("sink_7");
    assert.deepEqual(names(queues.pads).sort(), ["sink_0", "sink_7", "src_0", "src_7"]);
    assert.throws(() => queues.requestPad("sink_7"), /name is taken/);
    assert.throws(() => queues.requestPad("snk_%u"), /did you mean "sink_%u"/);
    queues.releaseRequestPad(first);
    assert.deepEqual(heard.sort(), ["sink_0", "src_0"]);
  });

  test("data with nowhere to go is an error", async () => {
    await using pipeline = parseLaunch("fakesrc ! queue");
    await assert.rejects(runToEnd(pipeline), { code: "not-linked" });
  });

  test("a ghost pad can be pointed elsewhere while data flows", async () => {
    await using pipeline = new Pipeline();
    const [source, bin, first, second] = [
      make("fakesrc"),
      new Bin(),
      make("fakesink"),
      make("fakesink", { async: false }),
    ];
    bin.add(first, second);
    const ghost = new GhostPad("sink", first.pads[0]);
    bin.addPad(ghost);
    pipeline.add(source, bin);
    source.link(bin);
    await pipeline.play();
    ghost.target = second.pads[0];
    await until(() => second.get("stats")!.get("rendered") as number > 0, "a buffer in the second sink");
  });
});

describe("probes", () => {
  test("a buffer probe sees, drops and rewrites buffers, and can remove itself", async () => {
    await using pipeline = parseLaunch(`${counter(6)} ! fakesink name=sink`);
    const bytes = firstBytes(pipeline);
    child(pipeline, "src").pads[0].addProbe(["buffer"], ({ sample }) => {
      if (sample!.data[0] === 1) return "drop";
      if (sample!.data[0] === 4) return "remove";
      sample!.writable().data[0] += 100;
    });
    await runToEnd(pipeline);
    assert.deepEqual(bytes, [100, 102, 103, 4, 5]);
  });

  test("an event probe sees events in order, both ways, also on a ghost pad", async () => {
    await using pipeline = parseLaunch("audiotestsrc num-buffers=100 ! ( name=box fakesink )");
    const seen: string[] = [];
    child(pipeline, "box").pads[0].addProbe(
      ["event"],
      ({ event }) => void (event!.type !== "tag" && seen.push(event!.type)),
    );
    await pipeline.pause();
    await pipeline.seek(0.1);
    await runToEnd(pipeline);
    assert.deepEqual(seen, ["stream-start", "caps", "segment", "seek", "flush-stop", "segment", "eos"]);
  });

  test("an application's events travel downstream", async () => {
    await using pipeline = parseLaunch("fakesrc name=src ! queue ! fakesink name=sink");
    const { promise, resolve } = Promise.withResolvers();
    child(pipeline, "sink").pads[0].addProbe(
      ["event"],
      ({ event }) => void (event!.structure && resolve(event!.structure)),
    );
    await pipeline.play();
    const structure = new Structure("mark", { at: 1 });
    assert.equal(pipeline.sendEvent({ type: "custom-downstream", structure }), true);
    pipeline.sendEvent({ type: "tag", tags: { title: "a; b=c" } });
    assert.equal(await promise, structure);
    assert.equal((await pipeline.bus.waitFor("tag")).tags.title, "a; b=c");
  });

  for (const types of [["block", "buffer"], ["idle"]] as const) {
    test(`an element is swapped under a ${types[0]} probe, and no buffer is lost`, async () => {
      await using pipeline = parseLaunch(`${counter(200)} ! identity name=old ! fakesink name=sink`);
      const [source, old, sink] = ["src", "old", "sink"].map((name) => child(pipeline, name));
      const bytes = firstBytes(pipeline);
      const swap = () => {
        old.setState("null");
        pipeline.remove(old);
        const fresh = make("queue", "fresh");
        pipeline.add(fresh);
        source.link(fresh, sink);
        fresh.syncStateWithParent();
        return "remove" as const;
      };
      sink.on("handoff", () => void (bytes.length === 50 && source.pads[0].addProbe(types, swap)));
      await runToEnd(pipeline);
      assert.deepEqual([bytes, old.parent], [upTo(200), undefined]);
    });
  }

  test("a block probe holds the stream until it is removed, and a stop ends the wait", async () => {
    await using pipeline = parseLaunch(`${counter(3)} ! fakesink name=sink async=false`);
    const bytes = firstBytes(pipeline);
    let calls = 0;
    const unblock = child(pipeline, "sink").pads[0].addProbe(["block", "buffer"], () => void calls++);
    for (const expected of [1, 2]) {
      await pipeline.stop();
      await pipeline.play();
      await until(() => calls === expected, "the probe");
    }
    assert.deepEqual(bytes, []);
    unblock();
    await pipeline.finished();
    assert.deepEqual([bytes, calls], [upTo(3), 2]);
  });

  test("an element can be drained by sending eos into it", async () => {
    await using pipeline = parseLaunch("fakesrc name=src ! queue name=q ! fakesink");
    await pipeline.play();
    await new Promise((resolve) => child(pipeline, "src").pads[0].addProbe(["block"], () => resolve(0)));
    assert.equal(child(pipeline, "q").getPad("sink")!.sendEvent({ type: "eos" }), true);
    await pipeline.finished();
  });
});
