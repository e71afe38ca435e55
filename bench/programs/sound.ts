import process from "node:process";
import { play } from "../../mod.ts";
import { args } from "./arguments.ts";

for (let round = 0; round < 3; round++) await play(args[0], { volume: 0 });
process.stdin.on("data", () => play(args[0]));
console.log("warm");
