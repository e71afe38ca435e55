import type { ModuleName } from "../../../ffi/mod.ts";
import {
  Bin,
  createElement,
  type Element,
  type ElementDeclaration,
  GhostPad,
  internal,
  sinkProperties,
  type StateChangeReturn,
  type Transition,
} from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { chosenModules, chosenSink } from "./chosen_sink.ts";

const { sync, "ts-offset": tsOffset } = sinkProperties();
export const AUTO_SINK_PROPERTIES = { sync, "ts-offset": tsOffset };

/** The environment variable that can describe another sink, and the module that is tried first if it does not. */
const OUTPUTS = {
  audio: { variable: "PLAYLINE_AUDIO_SINK", module: "pulse" },
  video: { variable: "PLAYLINE_VIDEO_SINK", module: "sdl" },
} as const;

/** The modules that an auto sink loads first. */
export function autoSinkModules(type: keyof typeof OUTPUTS): ModuleName[] {
  return chosenModules(OUTPUTS[type].variable) ?? [OUTPUTS[type].module];
}

/** A warning is about the machine, and the name of a sink that the user never made would only puzzle. */
export function withoutName({ code, message, source, debug }: MediaError, sink: Element): MediaError {
  return new MediaError(code, message.replace(`${sink}: `, ""), { source, debug });
}

/** A sink's ghost pad, which takes what its template says even before there is a sink behind it. */
class AutoPad extends GhostPad {
  override get templateCaps(): Caps {
    return this.parent![internal.declaration].pads!.sink.caps;
  }
}

/** The desktop's sink, or where there is none, one that only keeps time, so that a script still runs to its end. */
export abstract class AutoSink extends Bin {
  readonly #pad = new AutoPad("sink", "sink");
  readonly #warned = new Set<string>();

  protected abstract readonly type: keyof typeof OUTPUTS;
  /** Whether its child is the one that the environment describes. */
  protected isChosen = false;

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.addPad(this.#pad);
  }

  override get [internal.modules](): readonly ModuleName[] {
    return autoSinkModules(this.type);
  }

  /** What it holds in "ready", unless the environment describes a sink. */
  protected abstract desktopSink(): Element;

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "null-to-ready") {
      this.discard(...this.elements);
      const chosen = chosenSink(this, OUTPUTS[this.type].variable);
      this.isChosen = chosen !== undefined;
      this.plug(chosen ?? this.desktopSink());
    }
    return super.changeState(transition);
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name in AUTO_SINK_PROPERTIES) this.elements[0]?.set(name, value);
  }

  /** A device's sink goes on in silence or unseen, with a warning, if its device fails to open. */
  protected makeSink(declaration: ElementDeclaration): Element {
    const options = declaration.module ? { ...declaration.options, fallback: true } : declaration.options;
    const name = `${this.name}-actual-sink-${declaration.name.replace(/sink$/, "")}`;
    return createElement({ ...declaration, options }, {
      name,
      sync: this.get("sync"),
      "ts-offset": this.get("ts-offset"),
    });
  }

  protected plug(sink: Element): void {
    this.add(sink);
    this.#pad.target = sink.sinkPads[0];
  }

  /** Says once that the machine has no such output, however many runs meet that. */
  protected warnOnce(error: MediaError): void {
    if (this.#warned.has(error.code)) return;
    this.#warned.add(error.code);
    this.postMessage({ type: "warning", error, source: error.source as Element ?? this });
  }
}
