import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSink, parseLaunch } from "../../mod.ts";
import { distance, run, write, writtenByGStreamer } from "../codecs/lines.ts";
import { readTool } from "../support/child.ts";
import { noiseFile } from "../support/media.ts";

const floats = (bytes: Uint8Array) => new Float32Array(new Uint8Array(bytes).buffer);
const NOISE = `filesrc location=${
  noiseFile({ seconds: 0.3 }).path
} ! wavparse ! audioconvert ! audio/x-raw,format=F32LE`;

for (
  const equalizer of [
    "equalizer-3bands band0=6 band1=-12 band2=3",
    "equalizer-10bands band0=-24 band2=12 band5=-6 band8=4 band9=-9",
  ]
) {
  test(`${equalizer} sounds as GStreamer's does`, async () => {
    const line = `${NOISE} ! ${equalizer}`;
    const [ours, theirs] = [floats(readFileSync(await write("a.raw", line))), floats(writtenByGStreamer(line))];
    assert.equal(ours.length, theirs.length);
    assert.ok(distance(ours, theirs) < 1e-3, String(distance(ours, theirs)));
  });
}

test("an equalizer follows a change while it runs, at a rate that lacks its highest bands", async () => {
  await using pipeline = parseLaunch`audiotestsrc freq=947 volume=0.5 ! audio/x-raw,format=S16LE,rate=8000 !
    equalizer-10bands name=eq band9=3 ! appsink name=out sync=false max-buffers=1`;
  await pipeline.play();
  const peaks: number[] = [];
  for await (const { data } of pipeline.getByName("out") as AppSink) {
    const peak = Math.max(...new Int16Array(data.slice().buffer)) / 32768;
    if (peaks.push(peak) === 1) pipeline.getByName("eq")!.set("band5", -20);
    if (peak < 0.06 || peaks.length === 1000) break;
  }
  assert.deepEqual([peaks[0].toFixed(2), peaks.at(-1)!.toFixed(2)], ["0.50", "0.05"]);
});

async function spectra(line: string) {
  return (await run(line)).flatMap((message) => message.type === "element" ? [message.structure] : []);
}

test("spectrum measures what GStreamer's does", async () => {
  const line =
    "audiotestsrc freq=6000 num-buffers=10 ! audio/x-raw,rate=32000 ! spectrum bands=20 threshold=-80 ! fakesink";
  const theirs = [...readTool(["gst-launch-1.0", "-m", ...line.split(" ")]).matchAll(/magnitude=\(float\)\{(.*?)\}/g)];
  const ours = await spectra(line);
  assert.deepEqual(ours.map((each) => each.get("timestamp")), [0n, 100_000_000n, 200_000_000n]);
  ours.forEach((structure, index) => {
    const expected = theirs[index][1].split(",").map(Number);
    assert.ok(distance(structure.get("magnitude") as number[], expected) < 0.1, `${structure} ${expected}`);
  });
});

test("spectrum gives phases, and each channel by itself", async () => {
  const [structure] = await spectra(`audiotestsrc freq=1000 num-buffers=2 ! audio/x-raw,rate=8000 !
    audiopanorama panorama=-1 ! spectrum bands=9 multi-channel=true message-phase=true ! fakesink`);
  const [left, right] = structure.get("magnitude") as number[][];
  assert.equal(left.indexOf(Math.max(...left)), 2);
  assert.deepEqual(right, Array(9).fill(-60));
  assert.equal((structure.get("phase") as number[][])[0].length, 9);
});
