// Draws a sound's loudness over time.  Usage: waveform.ts SOUND OUT.png
import { argv } from "node:process";
import { audioChunks, probe } from "../mod.ts";
import { savePng } from "./save_png.ts";

const [sound, output] = argv.slice(2);
const [WIDTH, HEIGHT, RATE] = [800, 200, 16_000];
const { duration = 1 } = await probe(sound);

const peaks = new Float32Array(WIDTH);
let count = 0;
for await (const chunk of audioChunks(sound, { rate: RATE, channels: 1 })) {
  for (const value of chunk.toFloat32()) {
    const x = Math.floor(count++ / (duration * RATE) * WIDTH);
    peaks[x] = Math.max(peaks[x], Math.abs(value));
  }
}

const picture = new Uint8Array(WIDTH * HEIGHT * 3).fill(255);
for (let y = 0; y < HEIGHT; y++) {
  peaks.forEach((peak, x) => Math.abs(2 * y / HEIGHT - 1) <= peak && picture.set([30, 90, 200], (y * WIDTH + x) * 3));
}
await savePng(output, picture, WIDTH);
