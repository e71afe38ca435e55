// Prints each silence of a quarter of a second or more.  Usage: silences.ts SOUND
import { argv } from "node:process";
import { audioChunks } from "../mod.ts";

const [RATE, QUIET, SHORTEST] = [8000, 0.01, 0.25];
let [count, quietSince] = [0, 0];

function endSilence(): void {
  const [start, end] = [quietSince / RATE, count / RATE];
  if (end - start >= SHORTEST) console.log(`${start.toFixed(2)} to ${end.toFixed(2)}`);
  quietSince = count + 1;
}

for await (const chunk of audioChunks(argv[2], { rate: RATE, channels: 1 })) {
  for (const value of chunk.toFloat32()) {
    if (Math.abs(value) > QUIET) endSilence();
    count++;
  }
}
endSilence();
