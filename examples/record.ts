// Records the microphone.  Usage: record.ts SECONDS OUT.flac
import { argv } from "node:process";
import { convert, microphone } from "../mod.ts";

await convert(microphone(), argv[3], { end: Number(argv[2]) });
