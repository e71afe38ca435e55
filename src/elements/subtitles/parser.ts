import type { NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  defineElement,
  type Format,
  internal,
  type Pad,
  type Query,
  SourceElement,
} from "../../core/kit.ts";
import { TEXT_SUBTITLES } from "./caps.ts";
import { readText, replyWithText, SUBTITLE_ENCODING } from "./encoding.ts";
import { tidySubtitles } from "./tidy.ts";

/** Splits a subtitle file into its cues. It holds them all, so it can seek whether or not its source can. */
export class SubtitleParser extends SourceElement {
  protected override canSeek(format: Format): boolean {
    return format === "time";
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "decode-text") return super.nodeEvent(event);
    const subject = this.errorSubject().replace(/^Cannot read /, "");
    const { text, warning } = readText(event, subject, this.get("subtitle-encoding"));
    if (warning) this.postError(warning, "warning");
    replyWithText(event, tidySubtitles(text));
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    // Subtitles say nothing of how long the media is.
    return query.type === "duration" || query.type === "position" ? undefined : super[internal.answer](query, via);
  }
}

export const subparse = defineElement({
  name: "subparse",
  summary: "Reads a subtitle file: SRT, WebVTT, ASS and others",
  klass: "Codec/Parser/Subtitle",
  pads: { sink: always(), src: always(TEXT_SUBTITLES) },
  properties: { "subtitle-encoding": SUBTITLE_ENCODING },
  class: SubtitleParser,
  node: "subtitle-parser",
  module: "subtitles",
});
