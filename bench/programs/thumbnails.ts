import { writeFileSync } from "node:fs";
import { videoFrames } from "../../mod.ts";
import { args } from "./arguments.ts";

const files = [];
for await (const frame of videoFrames(args[0], { keyframes: true, width: 320 })) {
  const path = `${args[1]}/${files.length}.jpg`;
  files.push(frame.encode({ type: "jpeg" }).then((bytes) => writeFileSync(path, bytes)));
}
console.log(`${(await Promise.all(files)).length}`);
