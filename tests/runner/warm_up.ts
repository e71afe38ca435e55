// Builds the native core once, so that the first test files do not each build it, against their deadlines.
import { Pipeline } from "../../mod.ts";

await using pipeline = new Pipeline();
await pipeline.setState("ready");
