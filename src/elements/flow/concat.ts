import { defineElement, sameCaps } from "../../core/declaration.ts";
import { isUpstream, type SentEvent } from "../../core/event.ts";
import * as internal from "../../core/internal.ts";
import { NativeElement } from "../../core/native_element.ts";
import type { Pad } from "../../core/pad.ts";
import { always, request } from "../../core/pad_template.ts";
import { boolean, reported } from "../../core/property.ts";
import type { Answer, Query } from "../../core/query.ts";

/** Puts a query to whatever feeds `sink`. */
export function askUpstream(sink: Pad | undefined, query: Query): Answer {
  const peer = sink?.[internal.farPeer];
  return peer?.parent?.[internal.answer](query, peer);
}

class Concat extends NativeElement {
  get #active(): Pad | undefined {
    const id = this.node?.get("active");
    return id === undefined ? this.sinkPads[0] : this.sinkPads.find((pad) => this.padId(pad) === id);
  }

  protected override readProperty(name: string): unknown {
    return name === "active-pad" ? this.#active : super.readProperty(name);
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    return query.type === "latency" ? super[internal.answer](query, via) : askUpstream(this.#active, query);
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (!isUpstream(event)) return super[internal.takeEvent](event, via);
    this.node?.set("pinned", true);
    try {
      return this.#active?.[internal.sendUpstream](event) ?? false;
    } finally {
      this.node?.set("pinned", false);
    }
  }
}

export const concat = defineElement({
  name: "concat",
  summary: "Plays its inputs one after the other, with no gap",
  klass: "Generic",
  pads: { "sink_%u": request(), src: always() },
  properties: {
    "adjust-base": boolean({ default: true, summary: "Starts each input at the running time where the last ended" }),
    "active-pad": reported<Pad | undefined>("pad", { default: undefined, summary: "The input that is passing" }),
  },
  capsAcross: sameCaps,
  class: Concat,
  node: "concat",
});

export const funnel = defineElement({
  name: "funnel",
  summary: "Passes on the buffers of all its inputs as they come",
  klass: "Generic",
  pads: { "sink_%u": request(), src: always() },
  capsAcross: sameCaps,
  node: "funnel",
});
