// Plays the first sound for each "1" that is typed, the second for "2", and so on.  Usage: soundboard.ts SOUND…
import { argv, stdin } from "node:process";
import { loadSound } from "../mod.ts";

const sounds = await Promise.all(argv.slice(2).map((file) => loadSound(file)));
if (stdin.isTTY) stdin.setRawMode(true);
for await (const typed of stdin) {
  for (const key of String(typed)) sounds[Number(key) - 1]?.play();
  if (String(typed).includes("q") || String(typed).includes("\x03")) break;
}
