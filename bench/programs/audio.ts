import { audioChunks } from "../../mod.ts";
import { args } from "./arguments.ts";

let bytes = 0;
for await (const chunk of audioChunks(args[0], { rate: 16_000, channels: 1 })) bytes += chunk.data.length;
console.log(`${bytes}`);
