import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ElementFactory, InterpolationControlSource, LfoControlSource, parseLaunch } from "../../mod.ts";
import { child, make } from "./helpers.ts";

describe("properties", () => {
  test("mistakes throw at once, and say what would be right", () => {
    const source = make("fakesrc", "src");
    assert.throws(() => source.set("num-bufers", 1), {
      code: "no-such-property",
      message: 'No property "num-bufers" on src: did you mean "num-buffers"?',
    });
    assert.throws(() => source.set("num-buffers", 1.5), /a whole number from -1 to 2147483647/);
    assert.throws(() => source.set("sizetype", "fixd"), /did you mean "fixed"/);
    assert.throws(() => make("volume", { volume: NaN }), /from 0 to 10/);
    assert.throws(() => make("queue", { "max-size-time": 2 }), /write 2000000000n/);
    assert.throws(() => make("queue").set("current-level-buffers", 1), { code: "read-only" });
    assert.throws(() => make("fakesnk"), /did you mean "fakesink"/);
    assert.throws(() => source.on("pad-addd", () => {}), /did you mean "pad-added"/);
    assert.equal(ElementFactory.find("nothing"), undefined);
  });

  test("a change is notified on the object and on its ancestors, until the subscription ends", () => {
    const pipeline = parseLaunch("( volume name=level )");
    const [level, heard] = [child(pipeline, "level"), []];
    const stop = level.on("notify::volume", (spec) => heard.push(spec.name));
    pipeline.on("deep-notify", (object, spec) => heard.push(`${object.name}.${spec.name}`));
    level.set({ volume: 0.5, mute: true });
    stop();
    level.set("volume", 1);
    assert.deepEqual(heard, ["volume", "level.volume", "level.mute", "level.volume"]);
  });

  test("what cannot change while running says so", async () => {
    await using pipeline = parseLaunch`filesrc name=file location=${import.meta.filename} ! fakesink`;
    await pipeline.pause();
    assert.throws(() => child(pipeline, "file").set("location", "other"), { code: "wrong-state" });
  });
});

describe("control", () => {
  /** The gain that each of one second's samples gets at 1 kHz. */
  async function gains(source, options, perBuffer = 300) {
    await using pipeline = parseLaunch(`audiotestsrc wave=square freq=0.25 volume=1 samplesperbuffer=${perBuffer}
      ! audio/x-raw,format=F32LE,rate=1000,channels=1 ! volume name=level ! fakesink name=sink signal-handoffs=true`);
    const values: number[] = [];
    child(pipeline, "level").control("volume", source, options);
    child(pipeline, "sink").on("handoff", (sample) => void values.push(...sample.toFloat32()));
    await pipeline.pause();
    await pipeline.seek(0, { stop: 1 });
    await pipeline.play();
    await pipeline.finished();
    assert.equal(values.length, 1000);
    return values.map(Math.abs);
  }

  const points = [[0.1, 0], [0.4, 1], [0.6, 0.5], [0.9, 0.75]] as const;
  const sources = {
    ...Object.fromEntries(
      ["none", "linear", "cubic"].map((mode) => [mode, new InterpolationControlSource(points, mode)]),
    ),
    ...Object.fromEntries(
      ["sine", "square", "saw", "triangle"].map((
        waveform,
      ) => [waveform, new LfoControlSource({ waveform, frequency: 2.7 })]),
    ),
    "an application's own": { valueAt: (time) => time * time },
  };
  for (const [name, source] of Object.entries(sources)) {
    test(`each sample follows the curve: ${name}`, async () => {
      (await gains(source, { absolute: true })).forEach((gain, index) => {
        const expected = Math.max(0, source.valueAt(index / 1000) ?? 1);
        assert.ok(Math.abs(gain - expected) < 1e-4, `sample ${index} has ${gain}, not ${expected}`);
      });
    });
  }

  test("curves have the values that their shapes call for", () => {
    const at = (name: string, ...times: number[]) => times.map((time) => sources[name].valueAt(time)?.toFixed(2));
    assert.deepEqual(at("none", 0, 0.39, 0.4, 5), [undefined, "0.00", "1.00", "0.75"]);
    assert.deepEqual(at("linear", 0.25, 0.5), ["0.50", "0.75"]);
    assert.deepEqual(at("cubic", 0.399999, 0.599999, 0.899999), ["1.00", "0.50", "0.75"]);
    assert.deepEqual(at("triangle", 0, 0.25 / 2.7, 0.75 / 2.7), ["0.50", "1.00", "0.00"]);
  });

  test("without absolute, 0 to 1 is the property's range", async () => {
    assert.equal((await gains(new InterpolationControlSource([[0, 0.05]]), {}, 7))[500], 0.5);
  });

  test("a property that is not controllable says so", () => {
    assert.throws(() => make("queue").control("leaky", sources.sine), /not controllable/);
  });
});
