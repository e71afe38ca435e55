import type { NativeNode, NativePad, NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  CHILD_PROXY_SIGNALS,
  type ChildProxy,
  defineElement,
  descend,
  double,
  type ElementDeclaration,
  enumeration,
  extendControl,
  int,
  internal,
  lookUpProperty,
  MediaObject,
  readOption,
  sendControl,
  sendOption,
  sendSettings,
} from "../../core/kit.ts";
import { RAW_AUDIO } from "../../values/raw_caps.ts";
import { FREQUENCY, SYNTH_PROPERTIES, SynthSource, WAVE } from "./synth_source.ts";

const VOICE_PROPERTIES = {
  freq: { ...FREQUENCY, default: 0, summary: "The pitch in hertz, or 0 for a rest" },
  volume: double({ default: 0.25, min: 0, max: 1, controllable: true, summary: "The peak; the voices add up" }),
  wave: enumeration(WAVE.values!.filter((wave) => wave !== "ticks"), {
    default: "sine",
    controllable: true,
    summary: WAVE.summary,
  }),
};

class Voice extends MediaObject {
  #native: NativePad | undefined;

  /** Only the first sounds before it is told to. */
  constructor(index: number) {
    const freq = { ...VOICE_PROPERTIES.freq, default: index === 0 ? FREQUENCY.default : 0 };
    super(`voice${index}`, { properties: { ...VOICE_PROPERTIES, freq } });
  }

  get [internal.native](): NativePad | undefined {
    return this.#native;
  }

  [internal.attach](native: NativePad | undefined): void {
    this.#native?.release();
    this.#native = native;
    if (native) sendSettings(native, this);
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (this.#native) sendOption(this.#native, this[internal.properties], name, value);
  }

  protected override readProperty(name: string): unknown {
    return readOption(this.#native, this[internal.properties], name, this[internal.controls].has(name)) ??
      super.readProperty(name);
  }

  protected override controlChanged(name: string): void {
    if (this.#native) sendControl(this.#native, this, name);
  }
}

class PolySynth extends SynthSource implements ChildProxy {
  readonly #voices: Voice[] = [];

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.#matchVoiceCount();
  }

  getChildrenCount(): number {
    return this.#voices.length;
  }

  getChildByIndex(index: number): MediaObject | undefined {
    return this.#voices[index];
  }

  getChildByName(name: string): MediaObject | undefined {
    return this.#voices.find((voice) => voice.name === name);
  }

  getChildByNameRecurse(path: string): MediaObject | undefined {
    return descend(this, String(path).split("::"));
  }

  lookup(path: string): ReturnType<ChildProxy["lookup"]> {
    return lookUpProperty(this, String(path));
  }

  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name === "voices") this.#matchVoiceCount();
  }

  protected override prepareNode(node: NativeNode): void {
    this.#voices.forEach((voice, index) => voice[internal.attach](node.addPad("src", index + 1)));
  }

  protected override nodeStopped(): void {
    super.nodeStopped();
    for (const voice of this.#voices) voice[internal.attach](undefined);
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "control") return super.nodeEvent(event);
    const { pad } = event.fields<{ pad: number }>();
    const voice = this.#voices.find((voice) => voice[internal.native]?.handle === pad);
    if (voice) extendControl(voice[internal.native]!, voice, event.fields());
  }

  #matchVoiceCount(): void {
    // A handler may change the count again.
    while (this.#voices.length !== this.get("voices")) {
      const adds = this.#voices.length < this.get("voices");
      const voice = adds ? new Voice(this.#voices.length) : this.#voices.pop()!;
      if (adds) this.#voices.push(voice);
      voice[internal.setParent](adds ? this : undefined);
      voice[internal.attach](adds ? this.node?.addPad("src", this.#voices.length) : undefined);
      this.emit(adds ? "child-added" : "child-removed", voice, voice.name);
    }
  }
}

export const polysynth = defineElement({
  name: "polysynth",
  summary: `Plays several notes at once; its voices are its children, as in "voice0::freq"`,
  klass: "Source/Audio",
  pads: { src: always(RAW_AUDIO) },
  properties: {
    ...SYNTH_PROPERTIES,
    voices: int({ default: 4, min: 0, max: 256, option: false, summary: "How many voices it has" }),
  },
  signals: CHILD_PROXY_SIGNALS,
  negotiates: true,
  class: PolySynth,
  node: "poly-synth",
  module: "synth",
});
