import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import {
  Bin,
  type ChildProxy,
  defineProperties,
  Element,
  ElementFactory,
  GhostPad,
  MediaObject,
  type Message,
  parseLaunch,
  PlayBin,
  type StateChangeReturn,
  type Transition,
} from "../../mod.ts";
import { noiseFile } from "../support/media.ts";
import { until } from "../support/until.ts";
import { collect, count, DOTS, firstByte, named, OUT, playOut, run, timeOf } from "./helpers.ts";

const later = () => new Promise((resolve) => setTimeout(resolve));
let openCounters = 0;

ElementFactory.register({
  name: "counter",
  caps: DOTS,
  properties: { first: { default: 0, integer: true, min: 0, max: 255 } },
  *source(element) {
    openCounters++;
    try {
      for (let value = element.get("first");; value++) yield Uint8Array.of(value);
    } finally {
      openCounters--;
    }
  },
});

describe("a source", () => {
  test("runs in a launch line, and is closed when no more is wanted", async () => {
    const seen = await run(`counter first=7 num-buffers=3 ! ${OUT}`, (sample) => [firstByte(sample), timeOf(sample)]);
    assert.deepEqual(seen, [[7, 0], [8, 100], [9, 200]]);
    await using pipeline = parseLaunch("counter ! fakesink");
    await pipeline.pause();
    await until(() => openCounters === 1, "the first generator to close");
    await pipeline.stop();
    await until(() => openCounters === 0, "the second generator to close");
    assert.throws(() => parseLaunch("counter first=300 ! fakesink"), /from 0 to 255/);
  });

  test("gives times and caps with its bytes", async () => {
    ElementFactory.register({
      name: "cues",
      async *source() {
        await later();
        yield { data: Uint8Array.of(1), time: 2, duration: 1, caps: "text/x-cue" };
      },
    });
    const seen = await run(`cues ! ${OUT}`, ({ caps, time, duration }) => [String(caps), time, duration]);
    assert.deepEqual(seen, [["text/x-cue", 2, 1]]);
  });

  test("reads its own scheme for playbin, which plays it to a sink of the application's", async () => {
    const { path, samples } = noiseFile({ seconds: 0.1 });
    const heard: number[] = [];
    ElementFactory.register({
      name: "vaultsrc",
      schemes: ["vault"],
      *source(element) {
        yield readFileSync(element.get("uri")!.slice("vault://".length));
      },
    });
    const ear = ElementFactory.register({
      name: "ear",
      caps: "audio/x-raw,format=F32LE",
      sink: (sample) => heard.push(...sample.toFloat32().filter((_, index) => index % sample.channels === 0)),
    });
    await using player = new PlayBin({ uri: `vault://${path}`, "audio-sink": ear.create({ sync: false }) });
    await playOut(player);
    assert.deepEqual(heard, [...samples]);
  });
});

describe("a filter", () => {
  ElementFactory.register({
    name: "accumulate",
    caps: "video/x-raw,format=GRAY8",
    properties: { skip: { default: "none", values: ["none", "odd"] } },
    start: () => ({ sum: 0 }),
    async filter(sample, element, state) {
      await later();
      if (element.get("skip") === "odd" && sample.data[0] % 2) return "drop";
      sample.data[0] = state.sum += sample.data[0];
    },
  });

  test("changes or drops samples, in order, with a state for each element", async () => {
    const line = `counter num-buffers=5 ! accumulate skip=odd ! accumulate ! ${OUT}`;
    assert.deepEqual(await run(line, (sample) => [firstByte(sample), timeOf(sample)]), [[0, 0], [2, 200], [8, 400]]);
  });

  test("leaves another branch's bytes alone", async () => {
    const line = `counter num-buffers=9 ! tee name=t t. ! queue ! accumulate ! fakesink t. ! queue ! ${OUT}`;
    assert.deepEqual(await run(line, firstByte), count(9));
  });

  test("gets the format that it asks for, and goes on after seeks", async () => {
    await using pipeline = parseLaunch(
      `videotestsrc ! accumulate ! video/x-raw,framerate=10/1,width=5,height=3 ! ${OUT}`,
    );
    await pipeline.pause();
    await Promise.all(count(5).map((to) => pipeline.seek(to, { stop: to + 0.2 })));
    assert.deepEqual(await collect(pipeline, (sample) => [timeOf(sample), sample.data.length]), [[4000, 15], [
      4100,
      15,
    ]]);
    assert.throws(() => parseLaunch("audiotestsrc ! accumulate ! fakesink"), /video\/x-raw/);
  });
});

test("a sink holds the stream, between a start and a stop that are waited for", async () => {
  const log: unknown[] = [];
  ElementFactory.register({
    name: "logsink",
    start: () => later().then(() => log),
    sink: (sample, _element, state) => later().then(() => state.push(firstByte(sample))),
    stop: (_element, state) => later().then(() => state.push("stop")),
  });
  const pipeline = parseLaunch("counter num-buffers=3 ! logsink sync=false");
  await playOut(pipeline);
  assert.deepEqual(log, [0, 1, 2]);
  await pipeline.stop();
  assert.deepEqual(log, [0, 1, 2, "stop"]);
});

describe("what a function throws is the pipeline's error, and it can still be stopped", () => {
  const cause = new Error("out of cheese");
  const fail = (): never => {
    throw cause;
  };
  ElementFactory.register({ name: "badsrc", source: fail });
  ElementFactory.register({ name: "badfilter", filter: () => later().then(fail) });
  ElementFactory.register({ name: "badsink", sink: fail });
  ElementFactory.register({ name: "badstart", start: fail, sink() {} });
  for (
    const line of ["badsrc ! fakesink", "fakesrc ! badfilter ! fakesink", "fakesrc ! badsink", "fakesrc ! badstart"]
  ) {
    test(line, async () => {
      await using pipeline = parseLaunch(line);
      await assert.rejects(playOut(pipeline), { message: /^bad\w+ failed: out of cheese$/, cause });
    });
  }
});

test("a handler that never returns does not hold up a stop", async () => {
  const { promise: called, resolve } = Promise.withResolvers<void>();
  ElementFactory.register({ name: "stuck", filter: () => (resolve(), new Promise<void>(() => {})) });
  const pipeline = parseLaunch("fakesrc ! stuck ! fakesink");
  pipeline.setState("playing");
  await called;
  await pipeline.stop();
});

test("a subclass of Bin has its properties, and sees its states and messages", async () => {
  class Limiter extends Bin {
    readonly log: string[] = [];
    readonly #inner = ElementFactory.make("identity");

    constructor(name?: string) {
      super(name);
      this.add(this.#inner);
      for (const pad of this.#inner.pads) this.addPad(new GhostPad(pad.name, pad));
    }

    protected override changeState(transition: Transition): StateChangeReturn {
      if (transition === "ready-to-paused") this.#inner.set("eos-after", this.get("most") + 1);
      return super.changeState(transition);
    }

    protected override handleMessage(message: Message, child: Element): void {
      if (message.type === "state-changed") this.emit("moved", message.newState);
      super.handleMessage(message, child);
    }
  }
  const properties = { most: { default: 1, integer: true } };
  ElementFactory.register({
    name: "limiter",
    class: Limiter,
    properties,
    signals: { moved: "Its child changed state" },
  });
  await using pipeline = parseLaunch(`counter ! limiter name=l most=3 ! ${OUT}`);
  const limiter = named<Limiter>(pipeline, "l");
  limiter.on("moved", (state) => limiter.log.push(state));
  assert.deepEqual(await collect(pipeline, firstByte), [0, 1, 2]);
  assert.deepEqual(limiter.log, ["ready", "paused", "playing"]);
  assert.equal(new Limiter().factoryName, "limiter");
});

test("a class of the application's is a child proxy, with its own look-up", () => {
  const properties = defineProperties({ gain: { default: 1, min: 0, max: 2 } });
  class Desk extends Element implements Pick<ChildProxy, "getChildByName"> {
    readonly strips = ["left", "right"].map((name) => new MediaObject(name, { properties }));

    getChildByName(name: string): MediaObject | undefined {
      return this.strips.find((strip) => strip.name === name.toLowerCase());
    }
  }
  ElementFactory.register({ name: "desk", class: Desk });
  const pipeline = parseLaunch("desk name=d LEFT::gain=0.5");
  assert.throws(() => pipeline.set({ "d::left::gain": 0, "d::right::gain": 3 }), /from 0 to 2/);
  assert.deepEqual(named<Desk>(pipeline, "d").strips.map((strip) => strip.get("gain")), [0.5, 1]);
});

test("a wrong definition is refused with the reason", () => {
  const sink = () => {};
  const cases: [unknown, RegExp][] = [
    [undefined, /its name must be/],
    [{ name: "queue", sink }, /the name is taken/],
    [{ name: "x" }, /exactly one of/],
    [{ name: "x", sink, filter: sink }, /exactly one of/],
    [{ name: "x", sink: 3 }, /its sink must be a function/],
    [{ name: "x", sink, schemes: ["x"] }, /a sink has no "schemes"/],
    [{ name: "x", sink, caps: "video/x-raw,=" }, /Cannot register "x"/],
    [{ name: "x", class: Date }, /must extend Bin or Element/],
    [{ name: "x", sink, properties: { sync: { default: true } } }, /has the property "sync" already/],
    [{ name: "x", sink, properties: { myGain: { default: 1 } } }, /kebab-case/],
    [{ name: "x", sink, properties: { gain: { default: 5, max: 2 } } }, /"gain": it takes a number/],
    [{ name: "x", sink, properties: { gain: 5 } }, /needs a default/],
  ];
  for (const [definition, reason] of cases) assert.throws(() => ElementFactory.register(definition as never), reason);
  assert.equal(ElementFactory.find("x"), undefined);
});
