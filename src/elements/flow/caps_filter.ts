import { formatFields, type NativeNode } from "../../../ffi/mod.ts";
import { always, caps, defineElement, internal, NativeElement, reconfigureUpstream, sameCaps } from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { capsToFields } from "../../values/native_format.ts";

class CapsFilter extends NativeElement {
  protected override prepareNode(node: NativeNode): void {
    const caps = this[internal.acceptedCaps]();
    node.set("format", caps.isFixed ? formatFields(capsToFields(caps)) : undefined);
    this.sinkPads[0][internal.native]?.set("checks-format", !caps.isAny);
  }

  protected override propertyChanged(name: string): void {
    if (name !== "caps" || !this.node) return;
    this.prepareNode(this.node);
    reconfigureUpstream(this.srcPads[0]);
  }

  override [internal.acceptedCaps](): Caps {
    return this.get("caps");
  }
}

export const capsfilter = defineElement({
  name: "capsfilter",
  summary: "Lets only certain formats through, and so makes the elements before it produce them",
  klass: "Generic",
  pads: { sink: always(), src: always() },
  properties: { caps: caps({ summary: "The formats that may pass" }) },
  capsAcross: sameCaps,
  class: CapsFilter,
  node: "caps-filter",
});
