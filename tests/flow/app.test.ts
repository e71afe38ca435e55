import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { AppSink, AppSrc, type AudioSample, parseLaunch, Pipeline, type Sample, type VideoSample } from "../../mod.ts";
import { indexedClip, noiseFile } from "../support/media.ts";
import { runScript } from "../support/script.ts";
import { until } from "../support/until.ts";
import { collect, count, DOTS, feed, firstByte, MONO, named, OUT, playOut, rendered, run, timeOf } from "./helpers.ts";

const BYTES = "fakesrc sizetype=fixed sizemax=1 filltype=pattern-span";

describe("AppSink", () => {
  test("yields every sample in order, run after run", async () => {
    await using pipeline = parseLaunch(`${BYTES} num-buffers=5000 ! ${OUT}`);
    for (let round = 0; round < 2; round++) {
      assert.deepEqual(await collect(pipeline, firstByte), count(5000).map((value) => value % 256));
      await pipeline.finished();
      await pipeline.stop();
    }
    assert.deepEqual(await Array.fromAsync(named<AppSink>(pipeline, "out")), []);
  });

  for (const [limit, most] of [["", 64], ["max-buffers=3", 3], ["max-bytes=10", 10]] as const) {
    test(`with ${limit || "the defaults"}, the stream is at most ${most} samples ahead of the loop`, async () => {
      await using pipeline = parseLaunch(`${BYTES} ! ${OUT} ${limit}`);
      const sink = named<AppSink>(pipeline, "out");
      await pipeline.play();
      let taken = 0;
      for await (const _ of sink) {
        if (++taken === 1) await until(() => rendered(sink) > most, "the sink to fill");
        // One more waits at the door.
        assert.ok(rendered(sink) <= taken + most + 1);
        if (taken === 200) break;
      }
    });
  }

  test("with drop, the newest samples are kept", async () => {
    await using pipeline = parseLaunch(`${BYTES} num-buffers=100 ! ${OUT} drop=true max-buffers=2`);
    await playOut(pipeline);
    assert.deepEqual(await collect(pipeline, firstByte), [98, 99]);
  });

  test("its caps choose the format", async () => {
    const line = `videotestsrc num-buffers=1 ! ${OUT} caps=video/x-raw,format=RGB,width=5,height=3`;
    assert.deepEqual(await run(line, (sample) => [(sample as VideoSample).format, sample.data.length]), [["RGB", 45]]);
  });

  test("a seek discards what is queued", async () => {
    await using pipeline = parseLaunch(`videotestsrc ! ${DOTS} ! ${OUT}`);
    await pipeline.play();
    await until(() => rendered(named(pipeline, "out")) > 20, "samples to queue");
    const times: number[] = [];
    for await (const sample of named<AppSink>(pipeline, "out")) {
      if (times.push(timeOf(sample)) === 2) await pipeline.seek(60, { stop: 60.2 });
    }
    assert.deepEqual(times, [0, 100, 60_000, 60_100]);
  });

  test("the loop ends at a stop, and lets timers run until then", async () => {
    await using pipeline = parseLaunch(`fakesrc ! ${OUT} max-buffers=0`);
    let timer: unknown;
    const samples = await collect(pipeline, () => timer ??= setTimeout(() => pipeline.stop(), 1));
    assert.ok(samples.length > 0);
    assert.equal(pipeline.state, "null");
  });

  test("the loop rejects with the pipeline's error, whenever that came", async () => {
    await assert.rejects(run(`fakesrc ! identity error-after=9 ! ${OUT}`, firstByte), /failed at buffer 9/);
    await assert.rejects(run(`filesrc location=/no/such/file ! ${OUT}`, firstByte), { code: "not-found" });
    await using pipeline = parseLaunch(`filesrc location=/no/such/file ! ${OUT}`);
    const early = Array.fromAsync(named<AppSink>(pipeline, "out"));
    await Promise.all([assert.rejects(early, { code: "not-found" }), assert.rejects(pipeline.play())]);
  });

  test("a loop waits for the start, and an abandoned one does not hold up the next run", async () => {
    await using pipeline = parseLaunch(`${BYTES} num-buffers=3 ! ${OUT}`);
    const first = named<AppSink>(pipeline, "out")[Symbol.asyncIterator]().next();
    pipeline.setState("ready");
    await pipeline.play();
    assert.equal(firstByte((await first).value), 0);
    await pipeline.stop();
    await playOut(pipeline);
  });

  test("handlers get the preroll, every sample, and then the end", async () => {
    await using pipeline = parseLaunch(`${BYTES} num-buffers=250 ! ${OUT}`);
    const sink = named<AppSink>(pipeline, "out");
    const seen: unknown[] = [];
    sink.on("new-preroll", (sample) => seen.push(`preroll ${firstByte(sample)}`));
    sink.on("new-sample", (sample) => seen.push(firstByte(sample)));
    sink.on("eos", () => seen.push("eos"));
    await playOut(pipeline);
    assert.deepEqual(seen, ["preroll 0", ...count(250), "eos"]);
  });

  test("it keeps the process alive while the loop waits, and no longer", async () => {
    const { stdout, code } = await runScript(`
      import { parseLaunch } from "playline";
      const pipeline = parseLaunch("fakesrc ! identity sleep-time=5000 ! appsink name=out");
      pipeline.play();
      let taken = 0;
      for await (const _ of pipeline.getByName("out")) if (++taken === 3) break;
      await pipeline.pause();
      pipeline.getByName("out")[Symbol.asyncIterator]();
      console.log(taken);`);
    assert.deepEqual([stdout, code], ["3\n", 0]);
  });
});

describe("AppSrc", () => {
  test("raw media gets times that follow on, from any that are given", async () => {
    await using pipeline = parseLaunch(`appsrc name=in caps=${MONO} ! ${OUT}`);
    const source = named<AppSrc>(pipeline, "in");
    const samples = new Int16Array(1600).fill(1000);
    for (const timing of [undefined, undefined, { time: 2 }, undefined]) {
      await source.push(samples.subarray(800), timing);
    }
    samples.fill(0);
    source.end();
    const seen = await collect(pipeline, (sample) => [timeOf(sample), sample.duration, sample.data[0]]);
    assert.deepEqual(seen, [0, 100, 2000, 2100].map((time) => [time, 0.1, 1000 % 256]));
  });

  test("a push waits while it is full, and goes on when there is room", async () => {
    await using pipeline = parseLaunch(`appsrc name=in max-bytes=10 ! ${OUT}`);
    const source = named<AppSrc>(pipeline, "in");
    const signals = new Set<string>();
    for (const name of ["need-data", "enough-data"] as const) source.on(name, () => signals.add(name));
    pipeline.setState("paused");
    await until(() => signals.has("need-data"), "need-data");
    const pushing = (async () => {
      for (const value of count(250)) {
        await source.push(Uint8Array.of(value));
        assert.ok(source.get("current-level-bytes") < 10);
      }
      source.end();
    })();
    await until(() => signals.has("enough-data"), "enough-data");
    assert.deepEqual(await collect(pipeline, firstByte), count(250));
    await pushing;
  });

  test("a loop of pushes is ended by a stop, by an error, and by the end of the stream", async () => {
    const flood = async (line: string, meanwhile?: (pipeline: Pipeline) => unknown) => {
      await using pipeline = parseLaunch(`appsrc name=in ! ${line}`);
      pipeline.setState("playing");
      setTimeout(() => meanwhile?.(pipeline));
      while (true) await named<AppSrc>(pipeline, "in").push(new Uint8Array(50_000));
    };
    await assert.rejects(flood("appsink", (pipeline) => pipeline.stop()), /has been stopped/);
    await assert.rejects(flood("identity error-after=20 ! fakesink"), /failed at buffer 20/);
    await assert.rejects(flood("fakesink num-buffers=20"), /its stream has ended/);
  });

  test("a pending push resolves at a stop", async () => {
    await using pipeline = parseLaunch("appsrc name=in max-buffers=1 is-live=true ! fakesink");
    assert.equal(pipeline.setState("paused"), "no-preroll");
    const pending = named<AppSrc>(pipeline, "in").push(Uint8Array.of(1));
    await pipeline.stop();
    await pending;
  });

  test("do-timestamp gives the running time", async () => {
    await using pipeline = parseLaunch(`appsrc name=in is-live=true do-timestamp=true ! ${OUT}`);
    pipeline.setState("playing");
    const began = performance.now();
    await until(() => performance.now() - began > 30, "time to pass");
    feed(pipeline, "in", [1]);
    assert.ok((await collect(pipeline, timeOf))[0] >= 25);
  });

  test("a file's bytes can be decoded, an MP4 whose index comes last included", async () => {
    const decode = async (path: string, caps: string) => {
      await using pipeline = parseLaunch(`appsrc name=in ! decodebin ! ${caps} ! ${OUT}`);
      const [source, bytes] = [named<AppSrc>(pipeline, "in"), readFileSync(path)];
      const lengths = collect(pipeline, (sample) => (sample as AudioSample).length ?? 1);
      for (let at = 0; at < bytes.length; at += 999) await source.push(bytes.subarray(at, at + 999));
      source.end();
      return (await lengths).reduce((sum, length) => sum + length);
    };
    const [noise, clip] = [noiseFile({ seconds: 0.5 }), indexedClip()];
    assert.equal(await decode(noise.path, "audio/x-raw"), noise.samples.length);
    assert.equal(await decode(clip.path, "video/x-raw"), clip.frames);
  });

  test("samples pass from one pipeline to another with their caps and times", async () => {
    const read = (sample: Sample) => [String(sample.caps), sample.time, sample.duration, [...sample.data]];
    await using first = parseLaunch(`videotestsrc num-buffers=3 ! video/x-raw,width=6,height=4 ! ${OUT}`);
    await using second = new Pipeline();
    const [source, sink] = [new AppSrc(), new AppSink("out")];
    second.add(source, sink);
    source.link(sink);
    const sent = await collect(first, (sample) => (source.push(sample), read(sample)));
    source.end();
    assert.deepEqual(await collect(second, read), sent);
  });

  test("says what is wrong with a push", async () => {
    const push = (caps: string, data: unknown, time?: number) => {
      const source = new AppSrc();
      source.set("caps", caps);
      return source.push(data as Uint8Array, { time });
    };
    await assert.rejects(push(`${MONO},layout=non-interleaved`, new Uint8Array(3)), /3 bytes are not whole samples/);
    await assert.rejects(push(DOTS, new Uint8Array(2)), /2 bytes are not one tightly packed picture/);
    await assert.rejects(push("video/x-raw,format=RGB", new Uint8Array(3)), /width and height/);
    await assert.rejects(push("audio/x-raw,rate=[1,9]", new Uint8Array(2)), /leave a choice/);
    await assert.rejects(push("ANY", "text"), /a typed array or a Sample/);
    await assert.rejects(push("ANY", new Uint8Array(1), -1), /time must be/);
  });
});
