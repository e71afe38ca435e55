// Decodes up to so many frames with node-av, and prints the count. Arguments: FILE FRAMES
import process from "node:process";
import { Decoder, Demuxer } from "node-av/api";

const input = await Demuxer.open(process.argv[2]);
const stream = input.video();
const decoder = await Decoder.create(stream, { threadCount: 0 });
let count = 0;
for await (const frame of decoder.frames(input.packets(stream.index))) {
  if (!frame) continue;
  frame.free();
  if (++count === Number(process.argv[3])) break;
}
console.log(`${count}`);
process.exit(0);
