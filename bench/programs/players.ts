import { ElementFactory, PlayBin } from "../../mod.ts";
import { args } from "./arguments.ts";

async function droppedFrames(): Promise<number> {
  // PulseAudio plays 32 streams on an output, and has any more wait their turn.
  await using player = new PlayBin({ uri: args[0], "audio-sink": ElementFactory.make("fakesink", { sync: true }) });
  let dropped = 0;
  player.bus.on("qos", (message) => dropped = message.dropped);
  player.bus.on("warning", ({ error }) => {
    throw error;
  });
  await player.play();
  await player.finished();
  return dropped;
}

const counts = await Promise.all(Array.from({ length: Number(args[1]) }, droppedFrames));
console.log(`${counts.reduce((sum, count) => sum + count)}`);
