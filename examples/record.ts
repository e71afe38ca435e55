// Records the microphone.  Usage: record.ts SECONDS OUT.flac
import { argv } from "node:process";
import { parseLaunch } from "../mod.ts";

await using pipeline = parseLaunch`pulsesrc ! audioconvert ! flacenc ! filesink location=${argv[3]}`;
await pipeline.play();
// The end of the stream lets the encoder finish the file.
setTimeout(() => pipeline.sendEvent({ type: "eos" }), Number(argv[2]) * 1000);
await pipeline.finished();
