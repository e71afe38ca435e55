import { convert } from "../../mod.ts";
import { args } from "./arguments.ts";

const { duration } = await convert(args[0], args[1], { ...JSON.parse(args[2]), overwrite: true });
console.log(`${Math.round(duration)}`);
