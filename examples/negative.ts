// A filter written in TypeScript, which shows a video as its negative.  Usage: negative.ts VIDEO
import { argv } from "node:process";
import { ElementFactory, PlayBin } from "../mod.ts";

const negative = ElementFactory.register({
  name: "negative",
  caps: "video/x-raw, format=RGB",
  filter({ data }) {
    for (let i = 0; i < data.length; i++) data[i] = 255 - data[i];
  },
});

await using player = new PlayBin({ uri: argv[2], "video-filter": negative.create() });
await player.play();
await player.finished();
