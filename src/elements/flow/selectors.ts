import {
  always,
  type Answer,
  boolean,
  defineElement,
  internal,
  NativeElement,
  Pad,
  type Property,
  type Query,
  refuse,
  reported,
  request,
  sameCaps,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { askUpstream } from "./concat.ts";

function activePad(summary: string): Property<Pad | undefined, Pad> {
  return {
    type: "pad",
    default: undefined,
    option: false,
    summary,
    check: (input) => input instanceof Pad ? input : refuse("a pad, as getPad() gives it"),
    parse: (text) => text,
  };
}

/** Has one active pad among those that were requested: the first, unless another is chosen. */
abstract class Selector extends NativeElement {
  protected abstract get choices(): readonly Pad[];

  protected get active(): Pad | undefined {
    return this.get("active-pad");
  }

  protected override prepareNode(): void {
    this.node?.set("active", this.active ? this.padId(this.active) : -1);
  }

  protected override checkProperty(name: string, value: unknown): void {
    super.checkProperty(name, value);
    if (name !== "active-pad" || this.choices.includes(value as Pad)) return;
    throw new MediaError(
      "invalid-argument",
      `it takes one of its own pads: ${this.choices.join(", ") || "it has none"}`,
    );
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name === "active-pad") this.prepareNode();
    else super.propertyChanged(name, value);
  }

  protected override padAdded(pad: Pad): void {
    super.padAdded(pad);
    if (!this.active) this.#fallBack();
  }

  protected override padRemoved(pad: Pad): void {
    if (pad === this.active) this.#fallBack();
    super.padRemoved(pad);
  }

  #fallBack(): void {
    this[internal.store]("active-pad", this.choices[0]);
    this.prepareNode();
  }
}

class InputSelector extends Selector {
  protected override get choices(): readonly Pad[] {
    return this.sinkPads;
  }

  protected override readProperty(name: string): unknown {
    return name === "n-pads" ? this.sinkPads.length : super.readProperty(name);
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    return query.type === "latency" ? super[internal.answer](query, via) : askUpstream(this.active, query);
  }
}

export const inputSelector = defineElement({
  name: "input-selector",
  summary: "Passes on one of its inputs, and can switch while playing",
  klass: "Generic",
  pads: { "sink_%u": request(), src: always() },
  properties: {
    "active-pad": activePad("The input that passes"),
    "n-pads": reported("int", { default: 0, summary: "How many inputs it has" }),
    "sync-streams": boolean({
      default: true,
      fixedWhileRunning: true,
      summary: "Keeps the other inputs in step with the active one, in running time",
    }),
  },
  capsAcross: sameCaps,
  class: InputSelector,
  node: "input-selector",
});

class OutputSelector extends Selector {
  protected override get choices(): readonly Pad[] {
    return this.srcPads;
  }
}

export const outputSelector = defineElement({
  name: "output-selector",
  summary: "Sends its input to one of its outputs, and can switch while playing",
  klass: "Generic",
  pads: { sink: always(), "src_%u": request() },
  properties: {
    "active-pad": activePad("The output that gets the buffers"),
    "resend-latest": boolean({
      default: false,
      summary: "After a switch, repeats the latest buffer on the new output",
    }),
  },
  capsAcross: sameCaps,
  class: OutputSelector,
  node: "output-selector",
});
