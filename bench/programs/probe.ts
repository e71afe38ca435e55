import { probe } from "../../mod.ts";
import { args } from "./arguments.ts";

let described = 0;
for (const file of args) if ((await probe(file)).streams.length > 0) described++;
console.log(`${described}`);
