import { parseLaunch } from "../../mod.ts";
import { args } from "./arguments.ts";

await using pipeline = parseLaunch(args[0]);
await pipeline.play();
await pipeline.finished();
console.log(`${pipeline.sinks[0].get("stats").get("rendered")}`);
