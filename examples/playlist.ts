// Plays files one after another with no gap, or fades each into the next.  Usage: playlist.ts [--crossfade=SECONDS] FILE…
import { parseArgs } from "node:util";
import { play } from "../mod.ts";

const { values, positionals } = parseArgs({ options: { crossfade: { type: "string" } }, allowPositionals: true });
await play(positionals, { video: false, crossfade: Number(values.crossfade ?? 0) });
