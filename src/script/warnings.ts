import { writeError } from "../../ffi/mod.ts";
import type { Pipeline } from "../core/pipeline.ts";

/** A script has no bus to read, so what goes wrong without stopping it is written to standard error. */
export function reportWarnings(pipeline: Pipeline): void {
  pipeline.bus.on("warning", ({ error }) => writeError(`playline: ${error.message}\n`));
}
