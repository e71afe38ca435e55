import { type Fields, formatFields, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import {
  Bin,
  boolean,
  defineElement,
  element,
  type ElementDeclaration,
  int,
  makeElement,
  nanoseconds,
  request,
  signal,
  string,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { Structure } from "../../values/structure.ts";
import { printable } from "../../values/text.ts";
import { numberedPath, pathPattern } from "../io/path_pattern.ts";
import { containerSettings } from "./muxer.ts";
import { COMMON_STREAMS } from "./muxers.ts";
import { FileMuxer, MuxingSink } from "./muxing_sink.ts";

const LIMITS = ["max-size-time", "max-size-bytes"];

class SplittingMuxer extends FileMuxer {
  #settings: Fields = {};
  #index = 0;
  #path: string | undefined;

  /** Passes on one of its owner's limits, or "split-now". */
  tell(option: string, value: bigint | number | boolean): void {
    this.node?.set(option, value);
  }

  protected override fileSettings(): Fields {
    const { owner } = this;
    const given = owner.get("async-finalize") ? undefined : owner.get("muxer");
    const muxer = given instanceof Bin && given.elements.length === 1 ? given.elements[0] : given;
    const chosen = muxer ?? makeElement(owner.get("muxer-factory") ?? "mp4mux", {
      ...Structure.parse(owner.get("muxer-properties") || "properties").fields,
    });
    const settings = containerSettings(chosen, true);
    if (settings) return this.#settings = settings;
    const message = `${owner} cannot write files with ${chosen.factoryName}: use a muxer such as mp4mux or avmux_wav`;
    throw new MediaError("invalid-argument", message, { source: owner });
  }

  protected override prepareNode(node: NativeNode): void {
    super.prepareNode(node);
    this.#index = this.owner.get("start-index");
    this.#path = undefined;
    node.set("splits", true);
    // The pieces of a transport stream are made to be played one after the other.
    node.set("starts-at-zero", this.#settings.name !== "mpegts");
    for (const limit of LIMITS) node.set(limit, this.owner.get(limit));
  }

  protected override errorSubject(): string {
    return this.#path === undefined ? `${this.owner}` : `Cannot write ${printable(this.#path)}`;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "file-begins") event.reply(Number(this.#beginFile(event)));
    else if (event.type === "file-ended") this.#announce("closed", event);
    else super.nodeEvent(event);
  }

  #beginFile(event: NodeEvent): boolean {
    const owner = this.owner as SplitMuxSink;
    if (owner.get("max-files") > 0 && this.#index >= owner.get("max-files")) this.#index = 0;
    const path = this.#path = owner.pathOf(this.#index++);
    if (!path || path.includes("\0")) {
      const message = `${owner} has no file to write: set "location", or give a path from "format-location"`;
      this.postError(new MediaError("invalid-argument", message, { source: owner }));
      return false;
    }
    this.node?.set("settings", formatFields({ ...this.#settings, location: path }));
    this.#announce("opened", event);
    return true;
  }

  #announce(what: string, event: NodeEvent): void {
    const fields = { location: this.#path, "running-time": BigInt(event.fields<{ time: number }>().time) };
    this.owner.postMessage({ type: "element", structure: new Structure(`splitmuxsink-fragment-${what}`, fields) });
  }
}

const CHOICE = { option: false, fixedWhileRunning: true } as const;

const TRAITS = {
  properties: {
    location: { ...pathPattern(false), default: "" },
    "max-size-time": nanoseconds({ default: 0n, summary: "How long a file should be at most; 0 for no limit" }),
    "max-size-bytes": int({
      default: 0,
      min: 0,
      max: Number.MAX_SAFE_INTEGER,
      summary: "How much media a file should hold at most; 0 for no limit",
    }),
    "max-files": int({ default: 0, min: 0, summary: "At this number it starts from 0, over the oldest; 0 for never" }),
    "start-index": int({ ...CHOICE, default: 0, min: 0, summary: "The number of the first file" }),
    muxer: element({ ...CHOICE, summary: "The muxer whose format and properties the files have" }),
    "muxer-factory": string({ ...CHOICE, default: "mp4mux", summary: `The muxer's name, unless "muxer" is set` }),
    "muxer-properties": string({ ...CHOICE, summary: `For "muxer-factory", as in "properties,faststart=true"` }),
    "async-finalize": boolean({ ...CHOICE, default: false, summary: `Uses "muxer-factory" even if "muxer" is set` }),
  },
  signals: {
    "format-location": signal<[index: number]>("A file is about to begin; a handler may return its path"),
  },
};

/** @ignore The properties and signals of a splitmuxsink. */
export type SplitMuxSinkTraits = typeof TRAITS;

/** The element "splitmuxsink", which writes a series of files that each begin with a keyframe. */
export class SplitMuxSink extends MuxingSink<SplitMuxSinkTraits> {
  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration, SplittingMuxer);
  }

  get #muxer(): SplittingMuxer | undefined {
    return this.getByInterface(SplittingMuxer);
  }

  /** Begins a new file at the next keyframe. */
  splitNow(): void {
    this.#muxer?.tell("split-now", true);
  }

  /** @internal */
  pathOf(index: number): string {
    const chosen = this.emit("format-location", index);
    return typeof chosen === "string" ? chosen : numberedPath(this.get("location"), index);
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    if (LIMITS.includes(name)) this.#muxer?.tell(name, value as bigint | number);
  }
}

export const splitmuxsink = defineElement({
  name: "splitmuxsink",
  summary: `Muxes into a series of files, and posts "splitmuxsink-fragment-opened" and "-closed" for each`,
  klass: "Generic/Bin/Muxer",
  pads: {
    video: request(COMMON_STREAMS.video, { direction: "sink" }),
    "video_aux_%u": request(COMMON_STREAMS.video, { direction: "sink" }),
    "audio_%u": request(COMMON_STREAMS.audio, { direction: "sink" }),
    "subtitle_%u": request(COMMON_STREAMS.subtitle, { direction: "sink" }),
  },
  ...TRAITS,
  class: SplitMuxSink,
});
