import { type Fields, formatFields, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  type ElementDeclaration,
  internal,
  NativeElement,
  type Pad,
  type Properties,
  type Query,
  request,
} from "../../core/kit.ts";
import type { Values } from "./encoder.ts";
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

class Muxer extends NativeElement {
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "has-own-source") return super.nodeEvent(event);
    const pad = this.padOf(event);
    const own = pad ? sourcesOf(pad) : [];
    const others = this.sinkPads.filter((other) => other !== pad).flatMap((other) => sourcesOf(other));
    event.reply(Number(!others.includes(undefined) && !own.some((source) => others.includes(source))));
  }

  override [internal.reconfigure](src: Pad): void {
    if (src.direction !== "src") return;
    const { row } = this[internal.declaration] as MuxerDeclaration;
    const values = Object.fromEntries(Object.keys(row.properties).map((name) => [name, this.get(name)]));
    const seekable = canRewrite(src);
    const settings = { name: row.format, caps: row.gives, seekable, ...row.settings?.(values, seekable) };
    this.node?.set("settings", formatFields(settings));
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
