// Plays the first items of a list of 100,000, each for a millisecond.
import { play } from "../../mod.ts";
import { args } from "./arguments.ts";

const playback = play(Array(100_000).fill(args[0]), { end: 0.001 });
let heard = 0;
playback.on("item", () => ++heard === Number(args[1]) && playback.stop());
await playback;
console.log(`${heard}`);
