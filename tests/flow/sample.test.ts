import assert from "node:assert/strict";
import { test } from "node:test";
import { type AppSink, type AppSrc, type AudioSample, parseLaunch, type Sample, type VideoSample } from "../../mod.ts";
import { collect, count, feed, firstByte, MONO, named, OUT, run } from "./helpers.ts";

const BYTES = "fakesrc sizetype=fixed sizemax=4 filltype=pattern-span";
const PADDED = "videotestsrc num-buffers=1 pattern=white ! video/x-raw,format=I420,width=6,height=4";

for (const line of [`${BYTES} num-buffers=2`, PADDED]) {
  test(`a sample of ${line.split(" ")[0]} is released when the loop moves on`, async () => {
    const [{ sample, data }] = await run(`${line} ! ${OUT}`, (sample) => ({ sample, data: sample.data }));
    assert.equal(data.length, 0);
    for (const use of [() => sample.data, () => sample.keep(), () => sample.writable()]) assert.throws(use, /keep\(\)/);
  });
}

test("a sample is released when the loop is left, but not by a stop", async () => {
  await using pipeline = parseLaunch(`${BYTES} ! ${OUT}`);
  let data = new Uint8Array(1) as Uint8Array;
  await pipeline.play();
  for await (const sample of named<AppSink>(pipeline, "out")) {
    await pipeline.stop();
    assert.deepEqual([...data = sample.data], [0, 1, 2, 3]);
    break;
  }
  assert.equal(data.length, 0);
});

test("a kept sample outlives its pipeline, until it is disposed", async () => {
  const kept = await run(`${BYTES} num-buffers=50 ! ${OUT}`, (sample) => (sample.data, sample.keep()));
  assert.deepEqual(kept.flatMap(({ data }) => [...data]), count(200));
  const { data } = kept[0];
  kept[0][Symbol.dispose]();
  kept[0][Symbol.dispose]();
  assert.equal(data.length, 0);
});

test("writing changes neither another branch nor a kept sample", async () => {
  await using pipeline = parseLaunch(`appsrc name=in ! tee name=t t. ! queue ! ${OUT} t. ! queue ! appsink name=other`);
  feed(pipeline, "in", [1, 2]);
  const written = await collect(pipeline, (sample) => {
    const [kept, writable] = [sample.keep(), sample.writable()];
    writable.data[0] = 99;
    return { kept, writable, value: firstByte(writable) };
  });
  assert.deepEqual(written.map(({ kept, value }) => [firstByte(kept), value]), [[1, 99], [2, 99]]);
  assert.throws(() => written[0].writable.data, /keep\(\)/);
  assert.deepEqual(await collect(pipeline, firstByte, "other"), [1, 2]);
});

test("what is written to a picture, packed or by plane, is there when it is pushed on", async () => {
  await using second = parseLaunch(`appsrc name=in ! ${OUT}`);
  const source = named<AppSrc>(second, "in");
  const writeWith = (write: (sample: VideoSample) => void) =>
    run(`${PADDED} ! ${OUT}`, (sample) => {
      write(sample.writable() as VideoSample);
      source.push(sample.writable());
    });
  await writeWith((sample) => sample.data[6] = 1);
  await writeWith(({ planes: [luma] }) => luma.data[luma.stride] = 2);
  await writeWith((sample) => {
    sample.data[6] = 3;
    sample.planes[0].data[0] = 4;
  });
  source.end();
  assert.deepEqual(await collect(second, ({ data }) => [data[0], data[6]]), [[235, 1], [235, 2], [4, 3]]);
});

test("a view that was transferred away stays readable", async () => {
  const moved = await run(`${BYTES} num-buffers=60 ! ${OUT}`, ({ data }) => (data.buffer as ArrayBuffer).transfer());
  await run(`fakesrc sizetype=fixed sizemax=4 filltype=random num-buffers=500 ! ${OUT}`, firstByte);
  assert.deepEqual(moved.flatMap((buffer) => [...new Uint8Array(buffer)]), count(240));
});

test("an empty buffer has empty data", async () => {
  const read = (sample: Sample) => [sample.data.length, sample.keep().data.length, sample.writable().data.length];
  assert.deepEqual(await run(`fakesrc num-buffers=2 ! ${OUT}`, read), [[0, 0, 0], [0, 0, 0]]);
});

test("toFloat32 gives an interleaved copy of any format", async () => {
  const floats = async (caps: string, data: ArrayBufferView) => {
    await using pipeline = parseLaunch(`appsrc name=in caps=${caps} ! ${OUT}`);
    named<AppSrc>(pipeline, "in").push(data);
    named<AppSrc>(pipeline, "in").end();
    return [...(await collect(pipeline, (sample) => (sample as AudioSample).toFloat32()))[0]];
  };
  assert.deepEqual(await floats(MONO, Int16Array.of(16_384, -32_768)), [0.5, -1]);
  assert.deepEqual(await floats(MONO.replace("S16LE", "U8"), Uint8Array.of(192, 0)), [0.5, -1]);
  assert.deepEqual(await floats(MONO.replace("S16LE", "S24BE"), Uint8Array.of(64, 0, 0, 128, 0, 0)), [0.5, -1]);
  const planar = "audio/x-raw,format=F32LE,rate=8000,channels=2,layout=non-interleaved";
  assert.deepEqual(await floats(planar, Float32Array.of(0.25, 0.5, -0.25, -0.5)), [0.25, -0.25, 0.5, -0.5]);
});
