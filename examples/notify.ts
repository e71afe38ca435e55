// Plays a sound when some work is done.  Usage: notify.ts SOUND
import { argv } from "node:process";
import { play } from "../mod.ts";

console.log("Done.");
await play(argv[2], { video: false, volume: 0.5 });
