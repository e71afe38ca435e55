// Makes many calls, "at once" or "in turn". Prints the longest stall of the event loop, in milliseconds.
import { probe, snapshot, videoFrames } from "../../mod.ts";
import { args } from "./arguments.ts";

const [manner, call, count, file] = args;
const calls: Record<string, () => Promise<unknown>> = {
  probe: () => probe(file),
  snapshot: () => snapshot(file, { width: 320, type: "jpeg" }),
  async loop() {
    for await (const frame of videoFrames(file, { format: "RGBA", end: 4 })) frame.data;
  },
};
await calls[call]();
let [stall, last] = [0, performance.now()];
const watch = setInterval(() => [stall, last] = [Math.max(stall, performance.now() - last), performance.now()], 1);
if (manner === "at once") await Promise.all(Array.from({ length: Number(count) }, calls[call]));
else for (let left = Number(count); left > 0; left--) await calls[call]();
clearInterval(watch);
console.log(`${stall}`);
