/** `deno check` proves that each marked line fails to compile, and running it, that each fails at run time too. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { AppSink, AppSrc, Bin, type Element, ElementFactory, Pipeline, type Sample } from "../../mod.ts";

const own = ElementFactory.register({
  name: "typed",
  caps: "audio/x-raw",
  properties: { gain: { default: 1 }, mode: { default: "soft", values: ["soft", "hard"] }, delay: { default: 0n } },
  start: () => ({ total: 0 }),
  filter(sample, element, state) {
    state.total += sample.rate * element.get("gain");
  },
});

test("properties and signals have their types", () => {
  const queue = ElementFactory.make("queue", { "max-size-time": 5n, leaky: "downstream" });
  const time: bigint = queue.get("max-size-time");
  const mode: "soft" | "hard" = own.create({ mode: "hard", gain: 2, delay: 1n }).get("mode");
  ElementFactory.make("fakesink").on("handoff", (sample: Sample, pad) => [sample.time, pad.direction]);
  assert.deepEqual([time, mode], [5n, "hard"]);
});

test("a typed element is an Element", () => {
  const sink: AppSink = ElementFactory.make("appsink", { "max-buffers": 1 });
  const source: AppSrc = ElementFactory.make("appsrc");
  const bin: Bin = ElementFactory.make("bin");
  const elements: Element[] = [source, ElementFactory.make("tee"), own.create(), sink, bin];
  new Pipeline().add(...elements);
  assert.ok(sink instanceof AppSink && source instanceof AppSrc && bin instanceof Bin);
});

test("wrong names and values fail", () => {
  const queue = ElementFactory.make("queue");
  const mistakes = [
    // @ts-expect-error: no such property
    () => ElementFactory.make("fakesrc", { "num-bufers": 1 }),
    // @ts-expect-error: not a number
    () => ElementFactory.make("fakesrc", { "num-buffers": "1" }),
    // @ts-expect-error: no such property
    () => queue.get("size"),
    // @ts-expect-error: nanoseconds are a bigint
    () => queue.set("max-size-time", 1),
    // @ts-expect-error: not one of the names
    () => queue.set({ leaky: "sideways" }),
    // @ts-expect-error: it can only be read
    () => queue.set("current-level-bytes", 1),
    // @ts-expect-error: no such signal
    () => queue.on("handoff", () => {}),
    // @ts-expect-error: not a boolean
    () => new AppSink().set("drop", 1),
    // @ts-expect-error: not one of the names
    () => own.create({ mode: "loud" }),
    // @ts-expect-error: no such property
    () => own.create().get("gian"),
  ];
  for (const mistake of mistakes) assert.throws(mistake, { name: "MediaError" });
});
