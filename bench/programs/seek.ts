import { ElementFactory, PlayBin } from "../../mod.ts";
import { args } from "./arguments.ts";

const [uri, ...targets] = args;
const [video, audio] = [ElementFactory.make("fakesink"), ElementFactory.make("fakesink")];
await using player = new PlayBin({ uri, "video-sink": video, "audio-sink": audio });
await player.pause();
const times: number[] = [];
for (const target of targets.map(Number)) {
  const started = performance.now();
  await player.seek(target);
  times.push(performance.now() - started);
  using shown = video.get("last-sample")!;
  if (Math.round(shown.time! * 30) !== Math.floor(target * 30 + 1e-6)) {
    throw new Error(`${target} s gave ${shown.time} s`);
  }
}
console.log(`${times.sort((a, b) => a - b)[times.length >> 1]}`);
