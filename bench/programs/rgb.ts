// Takes frames as RGB: "together" or "singly" at these times, or "all". Prints the milliseconds, and the frames' numbers.
import { openVideo, videoFrames } from "../../mod.ts";
import { args } from "./arguments.ts";

const [mode, file, ...rest] = args;
const at = mode === "all" ? undefined : rest.map(Number);
const numbers: number[] = [];
const started = performance.now();
if (mode === "singly") {
  await using reader = await openVideo(file, { format: "RGB" });
  for (const time of at!) {
    using frame = await reader.frameAt(time);
    if (frame.data.length > 0) numbers.push(Math.round(frame.time! * 30));
  }
} else {
  for await (const { data, time } of videoFrames(file, { at, format: "RGB" })) {
    if (data.length > 0) numbers.push(Math.round(time! * 30));
  }
}
console.log(`${performance.now() - started} ${numbers}`);
