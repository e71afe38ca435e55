import { PlayBin } from "../../mod.ts";
import { args } from "./arguments.ts";

await using player = new PlayBin({ uri: args[0] });
let dropped = 0;
player.bus.on("qos", (message) => dropped = message.dropped);
player.bus.on("warning", ({ error }) => console.log(error.message));
await player.play();
await player.finished();
console.log(dropped > Number(args[1]) ? `${dropped} dropped frames` : "played");
