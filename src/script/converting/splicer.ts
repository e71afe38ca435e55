/** The elements over `c-shim/modules/encode/splicer.h` and `stitcher.c`. */
import { type Fields, formatFields, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  createElement,
  type Element,
  type ElementDeclaration,
  NativeElement,
  type Pad,
  request,
  signal,
} from "../../core/kit.ts";
import type { NativeFormat } from "../../values/native_format.ts";

/** How the splicer is to treat one input. */
export interface Role {
  /** The inputs that follow wait for this one. */
  readonly leads: boolean;
  readonly follows: boolean;
  readonly isStill: boolean;
  /** Its pictures have been cut already, and all pass. */
  readonly isCut: boolean;
}

/** Times are nanoseconds. */
export interface Opening {
  readonly length: bigint | undefined;
  /** With this, the part begins so long after its first buffer, whatever time that has. */
  readonly skip: bigint | undefined;
  readonly endsWithLeader: boolean;
  readonly isLast: boolean;
}

export class Splicer extends NativeElement {
  readonly #lanes: Fields[] = [];

  /** Before it starts. Where a part has nothing for a lane, that is filled with `blank` media. */
  addLane(tags: Fields, blank: NativeFormat | undefined): Pad {
    this.#lanes.push({ lane: this.#lanes.length, tags: formatFields(tags), blank: blank && formatFields(blank) });
    return this.requestPad("src_%u");
  }

  addInput(lane: number, role: Role): Pad {
    const pad = this.requestPad("sink_%u");
    const flags = Object.entries(role).map(([name, isSet]) => [name, Number(isSet)]);
    this.node!.call("input", { input: this.padId(pad), lane, ...Object.fromEntries(flags) });
    return pad;
  }

  /** Lets the inputs that have been added flow. Unless they are the last, "part-ended" follows. */
  open({ length, skip, endsWithLeader, isLast }: Opening): void {
    this.node!.set("floats", skip !== undefined);
    this.node!.set("ends-with-leader", endsWithLeader);
    this.node!.call("open", { length, skip, last: Number(isLast) });
  }

  /** Ends every lane where it is. Returns false if nothing has come yet, and then ends after the first buffer. */
  finish(): boolean {
    return this.node?.call<{ hasData: boolean }>("stop").hasData ?? false;
  }

  protected override prepareNode(node: NativeNode): void {
    for (const lane of this.#lanes) node.call("lane", lane);
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "part-ended") this.emit("part-ended");
    else super.nodeEvent(event);
  }
}

const SPLICER: ElementDeclaration = {
  name: "splicer",
  summary: "Lays the streams of one part after another on one timeline",
  pads: { "sink_%u": request(), "src_%u": request() },
  properties: { joins: boolean({ default: false, summary: "There are several parts" }) },
  signals: { "part-ended": signal("Every input has ended, and the next part can be opened") },
  class: Splicer,
  node: "splicer",
  module: "encode",
};

export function makeSplicer(joins: boolean): Splicer {
  return createElement(SPLICER, { joins }) as Splicer;
}

/** Its inputs follow one another in the order of their pads. `options` are the node's. */
export function makeStitcher(options: Fields): Element {
  return createElement({
    name: "stitcher",
    summary: "Makes one H.264 stream of copied and newly encoded pictures",
    pads: { "sink_%u": request("video/x-h264"), src: always("video/x-h264") },
    node: "stitcher",
    module: "encode",
    options,
  });
}
