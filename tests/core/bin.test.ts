import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { Bin, GhostPad, parseLaunch, Pipeline, Structure } from "../../mod.ts";
import { noiseFile } from "../support/media.ts";
import { until } from "../support/until.ts";
import { child, make, names, Puppet, record } from "./helpers.ts";

describe("children", () => {
  test("add refuses the bin itself, an ancestor, a taken name and an element with a parent, and then adds none", () => {
    const [outer, inner, other] = [new Bin("outer"), new Bin("inner"), new Bin("other")];
    outer.add(inner);
    inner.add(make("queue", "q"));
    assert.throws(() => inner.add(inner), /cannot hold itself/);
    assert.throws(() => inner.add(outer), /cannot hold itself/);
    assert.throws(() => inner.add(make("fakesink", "free"), make("queue", "q")), /name is taken/);
    assert.throws(() => other.add(child(inner, "q")), /in inner already/);
    assert.throws(() => other.remove(inner), /not in other/);
    assert.deepEqual(names(inner.elements), ["q"]);
  });

  test("adding and removing unlink an element's pads", () => {
    const [bin, source, sink] = [new Bin(), make("fakesrc"), make("fakesink")];
    source.link(sink);
    bin.add(source, sink);
    assert.equal(source.pads[0].peer, undefined);
    source.link(sink);
    bin.remove(sink);
    assert.equal(source.pads[0].peer, undefined);
    assert.equal(sink.parent, undefined);
  });

  test("removing an element clears the ghost pad that stood for it", () => {
    const [bin, sink] = [new Bin(), make("fakesink")];
    bin.add(sink);
    const ghost = new GhostPad("sink", sink.pads[0]);
    bin.addPad(ghost);
    bin.remove(sink);
    assert.equal(ghost.target, undefined);
  });

  test("deep signals fire for everything inside an added or removed bin", () => {
    const [top, middle, inner] = [new Bin("top"), new Bin("middle"), new Bin("inner")];
    inner.add(make("queue", "q"));
    top.add(middle);
    const heard: string[] = [];
    for (const signal of ["deep-element-added", "deep-element-removed"]) {
      top.on(signal, (bin, element) => heard.push(`${signal} ${bin.name}/${element.name}`));
    }
    for (const signal of ["element-added", "element-removed"]) {
      for (const bin of [top, middle]) bin.on(signal, (element) => heard.push(`${signal} ${bin.name}/${element.name}`));
    }
    middle.add(inner);
    middle.remove(inner);
    const expected = (verb) => [
      `element-${verb} middle/inner`,
      `deep-element-${verb} middle/inner`,
      `deep-element-${verb} inner/q`,
    ];
    assert.deepEqual(heard, [...expected("added"), ...expected("removed")]);
  });

  test("look-ups: by name down and up, by interface, sinks, sources, recursive and sorted", () => {
    const pipeline = parseLaunch("fakesink name=end ( name=box filesrc name=file ! queue name=q ) q. ! end.");
    const box = child(pipeline, "box") as Bin;
    assert.equal(pipeline.getByName("q")?.parent, box);
    assert.equal(box.getByName("end"), undefined);
    assert.equal(box.getByNameRecurseUp("end")?.name, "end");
    assert.equal(pipeline.getByInterface(Bin), box);
    assert.deepEqual(names(pipeline.getAllByInterface("uri-handler")), ["file"]);
    assert.deepEqual([names(pipeline.sinks), names(pipeline.sources)], [["end"], ["box"]]);
    assert.deepEqual(names(pipeline.allElements).sort(), ["box", "end", "file", "q"]);
    assert.deepEqual([names(pipeline.sortedElements), names(box.sortedElements)], [["end", "box"], ["q", "file"]]);
  });
});

describe("flags", () => {
  test("a bin has its children's flags until the last such child goes, but for those it suppresses", () => {
    const [outer, bin] = [new Bin(), new Bin()];
    const [first, second] = [make("fakesink"), make("fakesink")];
    outer.add(bin);
    bin.add(first, second, make("fakesrc"), new Puppet("clocked", ["provide-clock", "require-clock"]));
    assert.deepEqual(outer.flags, ["sink", "source", "provide-clock", "require-clock"]);
    bin.suppressedFlags = ["source", "require-clock"];
    bin.remove(first);
    assert.deepEqual(outer.flags, ["sink", "provide-clock"]);
    bin.remove(second);
    assert.deepEqual(outer.flags, ["provide-clock"]);
  });
});

describe("child proxy", () => {
  test("paths of any depth get and set, several at once and all or nothing", () => {
    const pipeline = parseLaunch("( name=outer ( name=inner fakesrc name=src ) ) fakesink name=sink");
    pipeline.set({ "outer::inner::src::num-buffers": 7, "sink::sync": true });
    assert.equal(child(pipeline, "src").get("num-buffers"), 7);
    assert.throws(() => pipeline.set({ "sink::sync": false, "outer::inner::src::num-buffers": -2 }), /from -1 to/);
    assert.throws(() => pipeline.set({ "sink::sync": false, "outer::nobody::x": 1 }), { code: "no-such-property" });
    assert.equal(pipeline.get("sink::sync"), true);

    const found = pipeline.lookup("outer::inner::src::num-buffers");
    assert.deepEqual([found?.target.name, found?.spec.name], ["src", "num-buffers"]);
    assert.equal(pipeline.lookup("outer::src::num-buffers"), undefined);
    assert.equal(pipeline.getChildByNameRecurse("outer::inner")?.name, "inner");
    assert.deepEqual([pipeline.getChildrenCount(), pipeline.getChildByIndex(2)], [2, undefined]);
  });

  test("a bin tells of children as they come and go", () => {
    const [bin, queue, heard] = [new Bin(), make("queue", "q"), []];
    for (const signal of ["child-added", "child-removed"]) bin.on(signal, (object, name) => heard.push([object, name]));
    bin.add(queue);
    bin.remove(queue);
    assert.deepEqual(heard, [[queue, "q"], [queue, "q"]]);
  });
});

describe("contexts", () => {
  test("a context reaches present and later children, and answers whoever needs it", () => {
    const [pipeline, inner, present, later] = [new Pipeline(), new Bin(), new Puppet("present"), new Puppet("later")];
    const messages = record(pipeline);
    const context = new Structure("display", { number: 3 });
    pipeline.add(inner, new Puppet("owner"));
    inner.add(present);
    present.postMessage({ type: "need-context", contextType: "display" });
    child(pipeline, "owner").postMessage({ type: "have-context", context });
    inner.add(later);
    later.postMessage({ type: "need-context", contextType: "display" });
    assert.deepEqual([present.getContext("display"), later.getContext("display")], [context, context]);
    assert.deepEqual(messages.map(({ type }) => type), ["need-context", "have-context"]);
  });
});

describe("queries and events", () => {
  const twoFiles = () => {
    const [short, long] = [noiseFile({ seconds: 0.5 }).path, noiseFile({ seconds: 2 }).path];
    return parseLaunch`filesrc location=${short} ! wavparse ! fakesink name=short
      filesrc location=${long} ! wavparse ! fakesink name=long`;
  };

  test("duration and position are the maximum over the sinks, and a seek goes to each", async () => {
    await using pipeline = twoFiles();
    await pipeline.pause();
    assert.equal(pipeline.queryDuration(), 2_000_000_000n);
    await pipeline.seek(1, { stop: 1.5, rate: 2 });
    assert.deepEqual([child(pipeline, "short").queryPosition(), pipeline.position], [500_000_000n, 1]);
    assert.deepEqual(child(pipeline, "long").querySegment(), { rate: 2, start: 1_000_000_000n, stop: 1_500_000_000n });
    assert.deepEqual([pipeline.queryPosition("default"), pipeline.queryPosition("percent")], [48_000n, 500_000n]);
    assert.equal(pipeline.queryConvert("default", 24_000n, "time"), 500_000_000n);
    assert.equal(pipeline.querySeeking()?.seekable, true);
    assert.equal(pipeline.querySegment()?.rate, 2);
  });

  test("only the outermost bin caches its duration, until it hears of a change", async () => {
    const [short, long] = [noiseFile({ seconds: 1 }).path, noiseFile({ seconds: 2 }).path];
    await using pipeline =
      parseLaunch`( name=inner filesrc name=src location=${short} ! wavparse ! fakesink async=false )`;
    const inner = child(pipeline, "inner");
    await pipeline.pause();
    await until(() => pipeline.duration === 1, "the first duration");
    // The bin is given another file behind the pipeline's back.
    inner.setState("ready");
    inner.set("src::location", long);
    inner.getChildByIndex(1).getPad("src").addProbe(
      ["event"],
      ({ event }) => event.type === "stream-start" ? "drop" : "ok",
    );
    inner.setState("paused");
    await until(() => inner.queryDuration() === 2_000_000_000n, "the second duration");
    assert.equal(pipeline.duration, 1);
    child(pipeline, "src").postMessage({ type: "duration-changed" });
    assert.equal(pipeline.duration, 2);
    assert.equal((await pipeline.bus.waitFor("duration-changed")).source.name, "src");
  });

  test("with no sink, queries fail and events count as taken", () => {
    const bin = new Bin();
    assert.deepEqual(
      [bin.queryDuration(), bin.queryPosition(), bin.querySeeking(), bin.querySegment()],
      Array(4).fill(undefined),
    );
    assert.deepEqual([bin.sendEvent({ type: "eos" }), bin.sendEvent({ type: "seek", position: 0 })], [true, true]);
  });

  test("a seek that one branch refuses is false", async () => {
    await using pipeline = parseLaunch`filesrc location=${noiseFile().path} ! wavparse ! fakesink fakesrc ! fakesink`;
    await pipeline.pause();
    assert.equal(pipeline.sendEvent({ type: "seek", position: 0.5 }), false);
  });

  test("eos goes to every source, a file that a demuxer reads included, and comes back with its seqnum", async () => {
    await using pipeline = parseLaunch`fakesrc ! fakesink
      filesrc location=${noiseFile({ seconds: 60 }).path} ! wavparse ! fakesink sync=true`;
    await pipeline.play();
    assert.equal(pipeline.sendEvent({ type: "eos", seqnum: 4242 }), true);
    assert.equal((await pipeline.bus.waitFor("eos")).seqnum, 4242);
    assert.ok(pipeline.position! < 59);
  });
});

test("toDot names each element and link, and keeps names as text", async () => {
  await using pipeline = parseLaunch("audiotestsrc name=tone freq=220 ! ( queue ! fakesink )");
  pipeline.add(new Puppet('say "hi"\\'));
  await pipeline.pause();
  const dot = pipeline.toDot();
  assert.match(dot, /^digraph pipeline \{[^]*label="tone\\naudiotestsrc, paused\\nfreq=220"[^]*\}\n$/);
  assert.equal(dot.match(/ -> .*audio\/x-raw/g)?.length, 2);
  assert.ok(dot.includes(String.raw`label="say \"hi\"\\\n`));
});
