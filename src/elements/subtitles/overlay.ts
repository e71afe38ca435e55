import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  defineElement,
  type ElementDeclaration,
  internal,
  isSeek,
  NativeElement,
  type Pad,
  sameCaps,
  type SentEvent,
  type StateChangeReturn,
  string,
  type Transition,
} from "../../core/kit.ts";
import { RAW_VIDEO } from "../../values/raw_caps.ts";
import { Demuxer } from "../codecs/demuxer.ts";
import { fontToOption } from "../video/pango.ts";
import { SUBTITLES } from "./caps.ts";
import { type Cue, CUE_SIGNAL, plainText } from "./cue.ts";
import { readText, replyWithText, SUBTITLE_ENCODING } from "./encoding.ts";
import { SubtitleParser } from "./parser.ts";
import { awaitsStreams, keepsTime, originsOf, outermost } from "./surroundings.ts";

interface CueEvent {
  epoch: number;
  start: number;
  end?: number;
  events: string[];
}

/** Draws subtitles on video, and emits "cue" for each as it shows. */
class SubtitleOverlay extends NativeElement {
  readonly #video = this.getPad("video_sink")!;
  readonly #subtitles = this.getPad("subtitle_sink")!;
  #hasWarned = false;

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.#subtitles.on("unlinked", () => this.node?.call("drop-track"));
  }

  protected override padId(pad: Pad): number {
    return pad === this.#subtitles ? 1 : 0;
  }

  protected override prepareNode(_node: NativeNode): void {
    this.#hasWarned = false;
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "paused-to-playing") this.#survey();
    return super.changeState(transition);
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "cue") this.#announce(event.fields());
    else if (event.type === "survey") this.#survey();
    else if (event.type === "decode-text") this.#decodeText(event);
    else super.nodeEvent(event);
  }

  override [internal.padsAcross](pad: Pad): readonly Pad[] {
    return pad === this.#subtitles ? [] : pad === this.#video ? this.srcPads : [this.#video];
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (!isSeek(event)) return super[internal.takeEvent](event, via);
    if (originsOf(this.#video).length === 0) return this.#subtitles[internal.sendUpstream](event);
    // Subtitles must not move unless the video does.
    if (!this.#video[internal.sendUpstream](event)) return false;
    this.#subtitles[internal.sendUpstream](event);
    return true;
  }

  #announce({ epoch, start, end = Infinity, events }: CueEvent): void {
    if (epoch !== this.node?.get("epoch")) return;
    const cue: Cue = { text: events.map(plainText).join("\n"), start: start / 1e9, end: end / 1e9 };
    this.emit("cue", cue);
  }

  #survey(): void {
    const pipeline = outermost(this);
    const readsFile = (origin: unknown) => origin instanceof Demuxer || origin instanceof SubtitleParser;
    this.node?.set("keeps-time", keepsTime(pipeline));
    this.node?.set("duration", pipeline.queryDuration() ?? -1);
    this.node?.set("expects-subtitles", originsOf(this.#subtitles).some(readsFile));
    this.node?.set("expects-video", originsOf(this.#video).length > 0 || awaitsStreams(pipeline));
  }

  #decodeText(event: NodeEvent): void {
    const { text, warning } = readText(event, `${this}`, this.get("subtitle-encoding"));
    if (warning && !this.#hasWarned) this.postError(warning, "warning");
    this.#hasWarned ||= warning !== undefined;
    replyWithText(event, text);
  }
}

export const subtitleoverlay = defineElement({
  name: "subtitleoverlay",
  summary: "Draws subtitles on video",
  klass: "Video/Overlay/Subtitle",
  pads: {
    video_sink: always(RAW_VIDEO, { direction: "sink" }),
    subtitle_sink: always(SUBTITLES, { direction: "sink" }),
    src: always(RAW_VIDEO),
  },
  properties: {
    silent: boolean({ default: false, summary: `Draws nothing; "cue" is still emitted` }),
    "font-desc": string({
      default: "",
      toOption: (description) => fontToOption(description ?? ""),
      summary: `The font of all text but ASS, such as "Sans Bold 24"; the size is for a height of 480, and scales`,
    }),
    "subtitle-encoding": SUBTITLE_ENCODING,
  },
  signals: { cue: CUE_SIGNAL },
  capsAcross: sameCaps,
  class: SubtitleOverlay,
  node: "subtitle-overlay",
  module: "ass",
});
