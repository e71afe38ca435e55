import { videoFrames } from "../../mod.ts";
import { args } from "./arguments.ts";

let count = 0;
for await (const { time = NaN } of videoFrames(args[0], { every: 9 })) {
  // Where the clip loops, one frame is held for a little longer.
  if (!(Math.abs(count++ * 9 - time) < 0.06)) throw new Error(`The frame at ${time} s is not the one showing`);
}
console.log(`${count}`);
