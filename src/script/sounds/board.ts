/** One mixer and one stream for all the sounds on an output, since a sound server plays only a few dozen streams. */
import type { Fields, NativeBuffer, NodeEvent } from "../../../ffi/mod.ts";
import "../../catalog/builtins.ts";
import {
  always,
  createElement,
  type Element,
  type ElementDeclaration,
  makeElement,
  Pipeline,
  SourceElement,
} from "../../core/kit.ts";
import { type Device, elementFor } from "../../devices/device.ts";
import { AudioSink } from "../../elements/sound/devices.ts";
import { printWarning } from "../warnings.ts";

/** A voice that joins others waits for this much. */
const BUFFER_MICROSECONDS = 40_000;

class Sampler extends SourceElement {
  onVoiceEnded: ((voice: number, position: bigint) => void) | undefined;

  command(name: "add-voice" | "change-voice", fields: Fields): void {
    this.node?.call(name, fields);
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "voice-ended") return super.nodeEvent(event);
    const { voice, position } = event.fields<{ voice: number; position: number }>();
    this.onVoiceEnded?.(voice, BigInt(position));
  }
}

const SAMPLER: ElementDeclaration = {
  name: "sampler",
  summary: "Mixes voices that play from memory",
  pads: { src: always("audio/x-raw, format=F32LE, rate=48000, channels=2") },
  class: Sampler,
  node: "sampler",
  module: "synth",
};

const boards = new Map<string | undefined, Board>();

/** It is paused while no voice sounds, so it then wakes nothing and does not keep the process alive. */
export class Board {
  readonly #key: string | undefined;
  readonly #pipeline = new Pipeline();
  readonly #sampler = createElement(SAMPLER) as Sampler;
  readonly #voices = new Map<number, PromiseWithResolvers<void>>();
  #voiceCount = 0;
  #users = 0;

  /** The board of that output, once it is ready to sound. The caller must `release` it. */
  static async take(device: string | Device | undefined): Promise<Board> {
    const key = typeof device === "object" ? device.name : device;
    const board = boards.get(key) ??
      new Board(key, device ? elementFor(device, "pulsesink") : makeElement("autoaudiosink"));
    boards.set(key, board);
    board.#users++;
    try {
      if (board.#voices.size === 0) await board.#pipeline.pause();
      return board;
    } catch (error) {
      board.release();
      throw error;
    }
  }

  private constructor(key: string | undefined, sink: Element) {
    this.#key = key;
    const pipeline = this.#pipeline;
    pipeline.on("deep-element-added", (_bin, element) => {
      if (element instanceof AudioSink) element.set("buffer-time", BUFFER_MICROSECONDS);
    });
    pipeline.add(this.#sampler, sink);
    this.#sampler.link(sink);
    pipeline.bus.on("warning", ({ error }) => printWarning(error));
    pipeline.bus.on("error", ({ error }) => {
      // The next voice starts it anew, as the output may be back by then.
      pipeline.setState("null");
      for (const voice of this.#voices.values()) voice.reject(error);
      this.#voices.clear();
    });
    this.#sampler.onVoiceEnded = (voice, position) =>
      pipeline.reached(position).then(() => this.#finish(voice), () => {});
  }

  /** `ended` resolves once the voice's last sample has been heard. */
  addVoice(sound: NativeBuffer, settings: Fields): { voice: number; ended: Promise<void> } {
    const voice = ++this.#voiceCount;
    const ending = Promise.withResolvers<void>();
    this.#voices.set(voice, ending);
    if (this.#pipeline.state === "null") this.#pipeline.setState("paused");
    this.#sampler.command("add-voice", { ...settings, voice, item: sound.handle });
    if (this.#voices.size === 1) this.#pipeline.setState("playing");
    return { voice, ended: ending.promise };
  }

  changeVoice(voice: number, settings: Fields): void {
    this.#sampler.command("change-voice", { ...settings, voice });
  }

  release(): void {
    this.#users--;
    this.#closeIfUnused();
  }

  #finish(voice: number): void {
    this.#voices.get(voice)?.resolve();
    if (!this.#voices.delete(voice) || this.#voices.size > 0) return;
    this.#pipeline.setState("paused");
    this.#closeIfUnused();
  }

  #closeIfUnused(): void {
    if (this.#users > 0 || this.#voices.size > 0) return;
    boards.delete(this.#key);
    this.#pipeline.setState("null");
  }
}
