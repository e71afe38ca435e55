import type { ModuleName } from "../../ffi/mod.ts";
import { Bin } from "../core/bin.ts";
import { defineElement, type ElementDeclaration } from "../core/declaration.ts";
import type { Element } from "../core/element.ts";
import { GhostPad } from "../core/ghost_pad.ts";
import type { Message } from "../core/message.ts";
import { requireModule } from "../core/missing_plugin.ts";
import { always } from "../core/pad_template.ts";
import { sinkProperties } from "../core/sink_element.ts";
import { createElement } from "../core/registry.ts";
import type { StateChangeReturn, Transition } from "../core/state.ts";
import * as internal from "../core/internal.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { RAW_AUDIO, RAW_VIDEO } from "./caps.ts";
import { chosenModules, chosenSink } from "./chosen_sink.ts";
import { fakesink } from "./flow/fakes.ts";
import { pulsesink } from "./pulse.ts";
import { sdlvideosink } from "./video_sink.ts";

const { sync, "ts-offset": tsOffset } = sinkProperties();
const PROPERTIES = { sync, "ts-offset": tsOffset };

/** For each, the environment variable that can describe a sink, and otherwise the desktop's. */
const OUTPUTS = {
  audio: { variable: "PLAYLINE_AUDIO_SINK", preferred: pulsesink },
  video: { variable: "PLAYLINE_VIDEO_SINK", preferred: sdlvideosink },
};

/** The modules that an auto sink tries first. */
export function autoSinkModules(type: keyof typeof OUTPUTS): ModuleName[] {
  return chosenModules(OUTPUTS[type].variable) ?? [OUTPUTS[type].preferred.module];
}

/** A sink's ghost pad, which takes what its template says even before there is a sink behind it. */
class AutoPad extends GhostPad {
  override get templateCaps(): Caps {
    return this.parent![internal.declaration].pads!.sink.caps;
  }
}

/** The desktop's sink, or where there is none, one that only keeps time, so that a script still runs to its end. */
abstract class AutoSink extends Bin {
  readonly #pad = new AutoPad("sink", "sink");
  readonly #warned = new Set<string>();

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.addPad(this.#pad);
  }

  protected abstract readonly type: keyof typeof OUTPUTS;

  override get [internal.modules](): readonly ModuleName[] {
    return autoSinkModules(this.type);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "null-to-ready") this.#plug();
    return super.changeState(transition);
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name in PROPERTIES) this.elements[0]?.set(name, value);
  }

  protected override handleMessage(message: Message, child: Element): void {
    if (message.type !== "warning" || !/^no-(audio|video)-output$/.test(message.error.code)) {
      return super.handleMessage(message, child);
    }
    const { code, message: text, source, debug } = message.error;
    if (this.#warned.has(code)) return;
    this.#warned.add(code);
    // The warning is about the machine, and the name of a sink that the user never made would only puzzle.
    const error = new MediaError(code, text.replace(`${child}: `, ""), { source, debug });
    super.handleMessage({ ...message, error }, child);
  }

  #plug(): void {
    this.discard(...this.elements);
    const sink = chosenSink(this, OUTPUTS[this.type].variable) ?? this.#desktopSink();
    this.add(sink);
    this.#pad.target = sink.sinkPads[0];
  }

  #desktopSink(): Element {
    const declaration = this.#choose();
    const name = `${this.name}-actual-sink-${declaration.name.replace(/sink$/, "")}`;
    return createElement(declaration, { name, sync: this.get("sync"), "ts-offset": this.get("ts-offset") });
  }

  #choose(): ElementDeclaration {
    const preferred: ElementDeclaration = OUTPUTS[this.type].preferred;
    try {
      requireModule(this, preferred);
      return { ...preferred, options: { ...preferred.options, fallback: true } };
    } catch (error) {
      if (!(error instanceof MediaError) || error.code !== "missing-plugin") throw error;
      this.postError(error, "warning");
      return fakesink;
    }
  }
}

export const autoaudiosink = defineElement({
  name: "autoaudiosink",
  summary: "Plays audio on the desktop's output, or keeps time silently if there is none",
  klass: "Sink/Audio",
  pads: { sink: always(RAW_AUDIO) },
  flags: ["sink"],
  properties: PROPERTIES,
  class: class extends AutoSink {
    protected override readonly type = "audio";
  },
});

export const autovideosink = defineElement({
  name: "autovideosink",
  summary: "Shows video in a window, or keeps time unseen if there is no display",
  klass: "Sink/Video",
  pads: { sink: always(RAW_VIDEO) },
  flags: ["sink"],
  properties: PROPERTIES,
  class: class extends AutoSink {
    protected override readonly type = "video";
  },
});
