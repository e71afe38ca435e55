import {
  always,
  type Answer,
  boolean,
  defineElement,
  internal,
  isUpstream,
  NativeElement,
  type Pad,
  type Query,
  reported,
  request,
  sameCaps,
  type SentEvent,
} from "../../core/kit.ts";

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
  module: "routing",
});

export const funnel = defineElement({
  name: "funnel",
  summary: "Passes on the buffers of all its inputs as they come",
  klass: "Generic",
  pads: { "sink_%u": request(), src: always() },
  capsAcross: sameCaps,
  node: "funnel",
  module: "routing",
});
