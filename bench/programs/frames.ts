import { videoFrames } from "../../mod.ts";
import { args } from "./arguments.ts";

let count = 0;
for await (const frame of videoFrames(args[0])) {
  if (frame.planes[0].data.length > 0 && ++count === Number(args[1])) break;
}
console.log(`${count}`);
