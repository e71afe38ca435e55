import { videoFrames } from "../../mod.ts";
import { args } from "./arguments.ts";
import { withFrame } from "./checksum.ts";

let count = 0, checksum = 0;
for await (const { planes: [{ data, stride }], width, height } of videoFrames(args[0])) {
  checksum = withFrame(checksum, data, height / 2 * stride, width);
  if (++count === Number(args[1])) break;
}
console.log(`${count} ${checksum}`);
