import { always, boolean, defineElement, NativeElement, reported, request, sameCaps } from "../../core/kit.ts";
import { MESSAGES, reporting } from "./reporting.ts";

class Tee extends reporting(NativeElement) {
  protected override readProperty(name: string): unknown {
    return name === "num-src-pads" ? this.srcPads.length : super.readProperty(name);
  }
}

export const tee = defineElement({
  name: "tee",
  summary: "Gives one stream to several branches, each of which should begin with a queue",
  klass: "Generic",
  pads: { sink: always(), "src_%u": request() },
  properties: {
    ...MESSAGES,
    "allow-not-linked": boolean({ default: false, summary: "Goes on even when no branch is linked" }),
    "num-src-pads": reported("int", { default: 0, summary: "How many branches it has" }),
  },
  capsAcross: sameCaps,
  class: Tee,
  node: "tee",
});
