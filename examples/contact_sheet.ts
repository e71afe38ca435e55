// Writes twelve moments of a video as one picture.  Usage: contact_sheet.ts VIDEO OUT.png
import { argv } from "node:process";
import { probe, videoFrames } from "../mod.ts";
import { savePng } from "./save_png.ts";

const [video, output] = argv.slice(2);
const [COLUMNS, ROWS, WIDTH] = [4, 3, 200];
const { duration = 0 } = await probe(video);
const rowSize = WIDTH * 3;

let sheet = new Uint8Array();
let index = 0;
for await (
  const { data, height } of videoFrames(video, { every: duration / (COLUMNS * ROWS), format: "RGB", width: WIDTH })
) {
  if (index === 0) sheet = new Uint8Array(rowSize * COLUMNS * height * ROWS);
  const [column, top] = [index % COLUMNS, Math.floor(index / COLUMNS) * height];
  for (let y = 0; y < height; y++) {
    sheet.set(data.subarray(y * rowSize, (y + 1) * rowSize), ((top + y) * COLUMNS + column) * rowSize);
  }
  if (++index === COLUMNS * ROWS) break;
}
await savePng(output, sheet, WIDTH * COLUMNS);
