import { loadAhead, loadModule } from "../../../ffi/mod.ts";
import {
  always,
  defineElement,
  type Element,
  type ElementDeclaration,
  internal,
  type Message,
  missingPlugin,
  type StateChangeReturn,
  type Subscription,
  type Transition,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { RAW_AUDIO } from "../../values/raw_caps.ts";
import { fakesink } from "../flow/fakes.ts";
import { AUDIO_OUTPUTS } from "../sound/back_ends.ts";
import { AudioSink } from "../sound/devices.ts";
import { AUTO_SINK_PROPERTIES, AutoSink, withoutName } from "./auto_sink.ts";

const [PREFERRED] = AUDIO_OUTPUTS;

/** One run's way through the outputs. */
interface Search {
  /** Why each that has been tried is of no use. */
  readonly faults: MediaError[];
  /** Keeps the sound from the sink that is being tried, so that the next gets all of it. */
  hold?: Subscription;
}

function loadFault({ module }: ElementDeclaration): MediaError | undefined {
  try {
    loadModule(module!);
  } catch (error) {
    if (error instanceof MediaError) return error;
    throw error;
  }
}

class AutoAudioSink extends AutoSink {
  protected override readonly type = "audio";
  #search: Search | undefined;
  #hasMovedOn = false;

  protected override desktopSink(): Element {
    const fault = loadFault(PREFERRED);
    if (fault && fault.code !== "missing-plugin") throw fault;
    return this.makeSink(fault ? fakesink : PREFERRED);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused" && !this.isChosen) this.#beginSearch();
    const result = super.changeState(transition);
    if (transition === "paused-to-ready" || result === "failure") this.#endSearch();
    return result;
  }

  protected override handleMessage(message: Message, child: Element): void {
    if (message.type !== "warning" || message.error.code !== "no-audio-output" || this.isChosen) {
      return super.handleMessage(message, child);
    }
    const fault = withoutName(message.error, child);
    if (this.#search) this.#tryNext(this.#search, fault);
    else this.#warnOfSilence([fault]);
  }

  /** It has the same properties and clock as if the sound server were there. */
  get #silent(): ElementDeclaration {
    return loadFault(PREFERRED) ? fakesink : { ...PREFERRED, options: { silent: true } };
  }

  /** Each run begins with the first again, as a server may have come up meanwhile. */
  #beginSearch(): void {
    if (this.#hasMovedOn) {
      this.#hasMovedOn = false;
      this.discard(...this.elements);
      this.plug(this.desktopSink());
    }
    const search: Search = this.#search = { faults: [] };
    this.#try(search, this.elements[0]);
    const fault = loadFault(PREFERRED);
    if (fault) this.#tryNext(search, fault);
  }

  #endSearch(): void {
    this.#search?.hold?.[Symbol.dispose]();
    this.#search = undefined;
  }

  #try(search: Search, sink: Element): void {
    search.hold = sink.sinkPads[0].addProbe(["idle"], () => {});
    if (sink instanceof AudioSink) sink.onFound = () => this.#endSearch();
  }

  async #tryNext(search: Search, fault: MediaError): Promise<void> {
    this.#hasMovedOn = true;
    const next: ElementDeclaration | undefined = AUDIO_OUTPUTS[search.faults.push(fault)];
    await (next && loadAhead([next.module!]));
    if (search === this.#search) this[internal.enqueue](() => this.#moveTo(next, search));
  }

  #moveTo(next: ElementDeclaration | undefined, search: Search): void {
    const unloaded = next && loadFault(next);
    if (unloaded) return void this.#tryNext(search, unloaded);

    const [former] = this.elements;
    // The first is silent already, if no other has been tried.
    if (next || former.factoryName !== this.#silent.name) {
      const sink = this.makeSink(next ?? this.#silent);
      this.#try(search, sink);
      this.plug(sink);
      sink.syncStateWithParent();
      this.discard(former);
    }
    if (next) return;
    this.#endSearch();
    this.#warnOfSilence(search.faults);
  }

  /** What SDL says only repeats the others. */
  #warnOfSilence(faults: readonly MediaError[]): void {
    const [{ code, source }] = faults;
    const reasons = faults.map(({ message }) => message[0].toUpperCase() + message.slice(1));
    if (code === "missing-plugin") this.postMessage(missingPlugin("element", PREFERRED.name));
    const message = `Playing without sound. ${reasons.slice(0, 2).join(". ")}`;
    this.warnOnce(new MediaError(code, message, { source: source ?? this, debug: reasons.join("\n") }));
  }
}

export const autoaudiosink = defineElement({
  name: "autoaudiosink",
  summary: "Plays audio through the sound server, ALSA or SDL, or keeps time silently if none has an output",
  klass: "Sink/Audio",
  pads: { sink: always(RAW_AUDIO) },
  flags: ["sink"],
  properties: AUTO_SINK_PROPERTIES,
  class: AutoAudioSink,
});
