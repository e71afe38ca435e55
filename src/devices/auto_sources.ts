/** Sources that find their own device. As in GStreamer, with none they warn and give silence or black. */
import { findCameras, FIRST_CAMERA, loadAhead, type ModuleName } from "../../ffi/mod.ts";
import {
  always,
  Bin,
  createElement,
  defineElement,
  type Element,
  type ElementDeclaration,
  GhostPad,
  internal,
  type Message,
  requireModule,
  type StateChangeReturn,
  type Subscription,
  type Transition,
} from "../core/kit.ts";
import { audiotestsrc } from "../elements/audio/test_source.ts";
import { withoutName } from "../elements/auto/auto_sink.ts";
import { alsasrc, pulsesrc } from "../elements/sound/back_ends.ts";
import { videotestsrc } from "../elements/video/test_source.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { RAW_AUDIO, RAW_VIDEO } from "../values/raw_caps.ts";
import { v4l2src } from "./v4l2_source.ts";

type Candidate = readonly [declaration: ElementDeclaration, properties?: Record<string, unknown>];

/** One run's way through the devices, until one gives a buffer. */
interface Search {
  readonly untried: Candidate[];
  readonly faults: MediaError[];
  watch?: Subscription;
}

/** Another device would meet these too. */
const PIPELINE_FAULTS = ["not-linked", "not-negotiated"];

/** It gives what its template says even before there is a source behind it. */
class AutoPad extends GhostPad {
  override get templateCaps(): Caps {
    return this.parent![internal.declaration].pads!.src.caps;
  }
}

abstract class AutoSource extends Bin {
  readonly #pad = new AutoPad("src", "src");
  #search: Search | undefined;

  /** With none, the first fault is an error. */
  protected abstract readonly standIn: Candidate | undefined;
  /** How the warning begins, when the stand-in is used. */
  protected abstract readonly excuse: string;
  protected abstract devices(): Candidate[];

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.addPad(this.#pad);
  }

  override get [internal.modules](): readonly ModuleName[] {
    return [this.devices()[0][0].module!];
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused") this.#plugNext(this.#search = { untried: this.devices(), faults: [] });
    const result = super.changeState(transition);
    if (transition === "paused-to-ready" || result === "failure") this.#endSearch();
    return result;
  }

  protected override handleMessage(message: Message, child: Element): void {
    const search = this.#search;
    if (!search || message.type !== "error" || PIPELINE_FAULTS.includes(message.error.code)) {
      return super.handleMessage(message, child);
    }
    search.faults.push(withoutName(message.error, child));
    this.#moveOn(search, child);
  }

  async #moveOn(search: Search, failed: Element): Promise<void> {
    const next = search.untried[0] ?? this.standIn;
    if (!next) return this.postError(search.faults[0]);
    await loadAhead([next[0].module!]);
    this[internal.enqueue](() => {
      if (search === this.#search && failed.parent === this) this.#plugNext(search).syncStateWithParent();
    });
  }

  #plugNext(search: Search): Element {
    const device = search.untried.shift();
    if (!device && !this.standIn) throw search.faults[0];
    const [declaration, properties] = device ?? this.standIn!;
    try {
      requireModule(this, declaration);
    } catch (error) {
      if (!device || !(error instanceof MediaError)) throw error;
      search.faults.push(error);
      return this.#plugNext(search);
    }
    search.watch?.();
    this.discard(...this.elements);
    const name = `${this.name}-actual-src-${declaration.name.replace(/src$/, "")}`;
    const source = createElement(declaration, { name, ...properties });
    this.add(source);
    this.#pad.target = source.srcPads[0];
    if (device) search.watch = source.srcPads[0].addProbe(["buffer"], () => this.#endSearch());
    else this.#giveUp(search);
    return source;
  }

  #giveUp({ faults }: Search): void {
    this.#endSearch();
    const reasons = faults.map(({ message }) => message[0].toUpperCase() + message.slice(1));
    this.postError(new MediaError(faults[0].code, [this.excuse, ...reasons].join(". ")), "warning");
  }

  #endSearch(): void {
    this.#search?.watch?.();
    this.#search = undefined;
  }
}

export class AutoAudioSource extends AutoSource {
  protected override standIn: Candidate | undefined = [audiotestsrc, { "is-live": true, wave: "silence" }];
  protected override readonly excuse = "Recording silence";
  #properties: Record<string, unknown> | undefined;

  /** @internal Has it take the first input that works, with these properties, and fail with none. */
  insist(properties: Record<string, unknown>): this {
    this.standIn = undefined;
    this.#properties = properties;
    return this;
  }

  protected override devices(): Candidate[] {
    return [[pulsesrc, this.#properties], [alsasrc, this.#properties]];
  }
}

class AutoVideoSource extends AutoSource {
  protected override readonly standIn: Candidate = [videotestsrc, { "is-live": true, pattern: "black" }];
  protected override readonly excuse = "Recording black";

  protected override devices(): Candidate[] {
    const paths = cameraPaths();
    return (paths.length ? paths : [FIRST_CAMERA]).map((device) => [v4l2src, { device }]);
  }
}

function cameraPaths(): string[] {
  try {
    return findCameras("").map(({ path }) => path);
  } catch {
    // A script that may not list the cameras may still be able to open the first.
    return [];
  }
}

export const autoaudiosrc = defineElement({
  name: "autoaudiosrc",
  summary: "Records audio through the sound server or ALSA, or warns and gives silence if neither has an input",
  klass: "Source/Audio",
  pads: { src: always(RAW_AUDIO) },
  flags: ["source"],
  class: AutoAudioSource,
});

export const autovideosrc = defineElement({
  name: "autovideosrc",
  summary: "Captures video from the first camera that works, or warns and gives black if none does",
  klass: "Source/Video",
  pads: { src: always(`${RAW_VIDEO}; image/jpeg`) },
  flags: ["source"],
  class: AutoVideoSource,
});
