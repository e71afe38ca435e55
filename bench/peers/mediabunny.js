// As programs/rgb.ts, through Mediabunny, whose nearest format is RGBX. With "remux" it copies a file into Matroska.
import process from "node:process";
import { registerMediabunnyServer } from "@mediabunny/server";
import * as bunny from "mediabunny";

registerMediabunnyServer();
const [mode, path, ...rest] = process.argv.slice(2);
const started = performance.now();
const input = new bunny.Input({ source: new bunny.FilePathSource(path), formats: bunny.ALL_FORMATS });
if (mode === "remux") {
  const output = new bunny.Output({ format: new bunny.MkvOutputFormat(), target: new bunny.FilePathTarget(rest[0]) });
  await (await bunny.Conversion.init({ input, output })).execute();
  process.exit(0);
}

const sink = new bunny.VideoSampleSink(await input.getPrimaryVideoTrack());
const times = rest.map(Number);
const numbers = new Map();
let pixels;
async function take(sample, key) {
  pixels ??= new Uint8Array(sample.allocationSize({ format: "RGBX" }));
  await sample.copyTo(pixels, { format: "RGBX" });
  numbers.set(key, Math.round(sample.timestamp * 30));
  sample.close();
}

// It is quickest with times that rise.
const rising = times.toSorted((a, b) => a - b);
if (mode === "singly") { for (const time of times) await take(await sink.getSample(time), time); }
else if (mode === "together") {
  for await (const sample of sink.samplesAtTimestamps(rising)) await take(sample, rising[numbers.size]);
} else for await (const sample of sink.samples()) await take(sample, numbers.size);
const shown = mode === "all" ? [...numbers.values()] : times.map((time) => numbers.get(time));
console.log(`${performance.now() - started} ${shown}`);
process.exit(0);
