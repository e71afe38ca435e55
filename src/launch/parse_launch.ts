import "../catalog/builtins.ts";
import type { Bin, Pipeline } from "../core/kit.ts";
import { setSinkParser } from "../elements/auto/chosen_sink.ts";
import { MediaError } from "../values/errors.ts";
import { buildBin, buildPipeline } from "./builder.ts";
import { fromTemplate, type Text } from "./syntax.ts";

/**
 * Builds a pipeline from gst-launch's syntax. A line that is one pipeline, such as a playbin, gives that element.
 *
 * ```ts
 * await using pipeline = parseLaunch("audiotestsrc num-buffers=20 ! wavenc ! filesink location=tone.wav");
 * await pipeline.play();
 * await pipeline.finished();
 * ```
 */
export function parseLaunch(description: string): Pipeline;
/** As a template tag: each `${value}` is one value and never syntax. It may also be an element, or caps. */
export function parseLaunch(strings: TemplateStringsArray, ...values: unknown[]): Pipeline;
export function parseLaunch(description: string | TemplateStringsArray, ...values: unknown[]): Pipeline {
  return buildPipeline(toText(description, values));
}

/** Builds a bin from gst-launch's syntax. Its unlinked pads are ghosted as "sink" and "src", then "src_1" and so on. */
export function parseBin(description: string): Bin;
/** As a template tag: each `${value}` is one value and never syntax. It may also be an element, or caps. */
export function parseBin(strings: TemplateStringsArray, ...values: unknown[]): Bin;
export function parseBin(description: string | TemplateStringsArray, ...values: unknown[]): Bin {
  return buildBin(toText(description, values));
}

function toText(description: string | TemplateStringsArray, values: unknown[]): Text {
  if (typeof description === "string") return [description];
  if (Array.isArray(description) && "raw" in description) return fromTemplate(description, values);
  throw new MediaError("invalid-argument", `A launch line must be a string or a template, not ${typeof description}`);
}

setSinkParser(parseBin);
