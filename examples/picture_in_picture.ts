// Shows one video in the corner of another, placed through the child proxy.  Usage: picture_in_picture.ts MAIN INSET
import { argv } from "node:process";
import { parseLaunch } from "../mod.ts";

await using pipeline = parseLaunch`
  compositor name=mixer ! autovideosink
  uridecodebin uri=${argv[2]} ! videoconvert ! mixer.sink_0
  uridecodebin uri=${argv[3]} ! videoconvert ! mixer.sink_1`;

pipeline.set({
  "mixer::sink_1::xpos": 16,
  "mixer::sink_1::ypos": 16,
  "mixer::sink_1::width": 128,
  "mixer::sink_1::height": 72,
});
await pipeline.play();
await pipeline.finished();
