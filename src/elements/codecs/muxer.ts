import { type Fields, formatFields, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  type Element,
  type ElementDeclaration,
  internal,
  NativeElement,
  type Pad,
  type Properties,
  type Query,
  request,
  type SentEvent,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import type { Values } from "./encoder.ts";
import { metadataOf } from "./muxer_tags.ts";
import { canRewrite, sourcesOf } from "./neighbours.ts";

/** One row of the table of muxers. */
export interface MuxerRow<P extends Properties> {
  readonly name: string;
  readonly title: string;
  /** libavformat's name for it. */
  readonly format: string;
  readonly gives: string;
  /** What each pad takes. All are requested, but for one named "sink". */
  readonly takes: Readonly<Record<string, string>>;
  readonly properties: P;
  /** libavformat's options, and those of `c-shim/modules/encode/container.h`. */
  settings?(values: Values<P>, seekable: boolean): Fields;
}

type MuxerDeclaration<P extends Properties = Properties> = ElementDeclaration & {
  readonly properties: P;
  readonly row: MuxerRow<Properties>;
};

/** The fields of `c-shim/modules/encode/container.h` that a muxer stands for. Undefined for any other element. */
export function containerSettings(muxer: Element, seekable: boolean): Fields | undefined {
  if (!(muxer instanceof Muxer)) return undefined;
  const { row } = muxer[internal.declaration] as MuxerDeclaration;
  const values = Object.fromEntries(Object.keys(row.properties).map((name) => [name, muxer.get(name)]));
  return { name: row.format, caps: row.gives, seekable, ...row.settings?.(values, seekable) };
}

export class Muxer extends NativeElement {
  /** From the application's events. They hold for this run, or for the next if there is none. */
  #metadata: Record<string, string> = {};

  protected override prepareNode(node: NativeNode): void {
    node.set("tags", formatFields(this.#metadata));
  }

  protected override nodeStopped(): void {
    this.#metadata = {};
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    const added = metadataOf(event);
    if (!added) return super[internal.takeEvent](event, via);
    this.#metadata = { ...this.#metadata, ...added };
    this.node?.set("tags", formatFields(this.#metadata));
    if (!this.node?.get("has-header") || this.#endsWith(added)) return true;
    const message =
      `${this} has written its header, and with it the tags: send the ${event.type} event before it starts`;
    this.postError(new MediaError("wrong-state", message), "warning");
    return false;
  }

  /** Whether the end of the file will have these. MP4's index has the text tags, unless the file is in fragments. */
  #endsWith(metadata: Record<string, string>): boolean {
    const settings = "row" in this[internal.declaration] && containerSettings(this, canRewrite(this.srcPads[0]));
    return !!settings && ["mp4", "mov", "ipod"].includes(`${settings.name}`) && !settings.frag_duration &&
      !Object.keys(metadata).some((key) => /^(picture|chapter)\//.test(key));
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "has-own-source") return super.nodeEvent(event);
    const pad = this.padOf(event);
    const own = pad ? sourcesOf(pad) : [];
    const others = this.sinkPads.filter((other) => other !== pad).flatMap((other) => sourcesOf(other));
    event.reply(Number(!others.includes(undefined) && !own.some((source) => others.includes(source))));
  }

  override [internal.reconfigure](src: Pad): void {
    if (src.direction !== "src") return;
    this.node?.set("settings", formatFields(containerSettings(this, canRewrite(src))!));
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "position" && query.format === "time") return this.node?.position;
    return super[internal.answer](query, via);
  }
}

/** Declares a muxer, and keeps the types of its properties. */
export function defineMuxer<const P extends Properties>(row: MuxerRow<P>): MuxerDeclaration<P> {
  const sinks = Object.entries(row.takes)
    .map(([name, caps]) => [name, name === "sink" ? always(caps) : request(caps, { direction: "sink" })]);
  const properties = Object.entries(row.properties)
    .map(([name, property]) => [name, { ...property, option: false, fixedWhileRunning: true }]);
  return {
    name: row.name,
    summary: `Writes ${row.title}`,
    klass: "Codec/Muxer",
    pads: { ...Object.fromEntries(sinks), src: always(row.gives) },
    properties: Object.fromEntries(properties),
    class: Muxer,
    node: "muxer",
    module: "encode",
    row: row as MuxerRow<Properties>,
  };
}
