import { writeError } from "../../ffi/mod.ts";
import type { Pipeline } from "../core/kit.ts";
import type { MediaError } from "../values/errors.ts";
import { namingOption } from "../elements/subtitles/encoding.ts";

/** These are about the machine, not the media, so once is enough however many files a script plays. */
const ONCE = ["no-audio-output", "no-video-output"];
const told = new Set<string>();

/** A script has no bus to read, so what goes wrong without stopping it is written to standard error. */
export function warn({ code, message }: MediaError): void {
  if (told.has(code)) return;
  if (ONCE.includes(code)) told.add(code);
  writeError(`playline: ${namingOption(message, `"subtitleEncoding"`)}\n`);
}

export function reportWarnings(pipeline: Pipeline): void {
  pipeline.bus.on("warning", ({ error }) => warn(error));
}
