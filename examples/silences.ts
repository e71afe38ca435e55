// Removes each silence of a quarter of a second or more from a talk.  Usage: silences.ts TALK OUT
import { argv } from "node:process";
import { audioChunks, convert, excerpt } from "../mod.ts";

const [RATE, QUIET, SHORTEST] = [8000, 0.01, 0.25];
const spoken: { start: number; end: number }[] = [];
for await (const chunk of audioChunks(argv[2], { rate: RATE, channels: 1 })) {
  for (const [index, value] of chunk.toFloat32().entries()) {
    const [start, last] = [chunk.time! + index / RATE, spoken.at(-1)];
    if (Math.abs(value) <= QUIET) continue;
    if (last && start - last.end < SHORTEST) last.end = start + 1 / RATE;
    else spoken.push({ start, end: start + 1 / RATE });
  }
}
await convert(spoken.map((stretch) => excerpt(argv[2], stretch)), argv[3]);
