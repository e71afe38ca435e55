// Plays an internet radio station, and prints each title as it begins.  Usage: radio.ts URL
import { argv } from "node:process";
import { PlayBin } from "../mod.ts";

await using player = new PlayBin({ uri: argv[2] });
let current: string | undefined;
player.bus.on("tag", ({ tags: { title } }) => {
  if (title && title !== current) console.log(current = title);
});
await player.play();
await player.finished();
