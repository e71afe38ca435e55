import type { NodeEvent } from "../../ffi/mod.ts";
import {
  type Answer,
  internal,
  isSeek,
  NativeElement,
  Pad,
  type Query,
  type SeekEvent,
  type SentEvent,
} from "../core/kit.ts";
import { FADE_LEAD } from "./crossfader.ts";
import type { TrackType } from "./tracks.ts";

/** In the node's order. */
const LANES: readonly TrackType[] = ["audio", "video", "text"];

const DECLARATION = {
  name: "sequencer",
  summary: "Plays files one after the other, in sync",
  node: "sequencer",
  // "about-to-finish" comes two seconds before the end. Pictures may outlast the sound by 0.1 s, and are then cut.
  options: { "notice": 2e9, "longest-overhang": 1e8, "lead": FADE_LEAD },
};

/** What a {@link Sequencer} needs of its playlist. Parts are known by their numbers. */
export interface SequencerHost {
  /** The part that is being heard. */
  current(): number | undefined;
  /** A part has begun to pass, and will be presented from this running time. */
  entered(part: number, offset: bigint): void;
  /** A part is near its end. */
  ending(part: number): void;
  seek(event: SeekEvent): boolean;
  /** The speed at which a run begins. */
  startRate(): number;
}

/** What is not given stays as it was. */
interface PartFacts {
  duration?: bigint;
  /** The seqnum of the seek that confines it to a stretch. */
  opening?: number;
  /** How long before the end of the part before it it begins. */
  overlap?: bigint;
  open?: true;
  /** Once it is open, the part before it is cut short. */
  interrupts?: true;
  last?: boolean;
}

/** Joins the files of a playlist, each a part with an input for each of its tracks: see `nodes/flow/sequencer.c`. */
export class Sequencer extends NativeElement {
  readonly #host: SequencerHost;
  #pins = 0;

  constructor(host: SequencerHost) {
    super("sequencer", DECLARATION);
    this.#host = host;
  }

  /** Adds a part if it is new. Returns false if it is too late for another to follow it. */
  describe(part: number, facts: PartFacts): boolean {
    const [open, last, interrupts] = [facts.open, facts.last, facts.interrupts].map((flag) => flag && 1);
    const fields = { ...facts, part, open, interrupts, last: last === false ? 0 : last };
    return !this.node?.call<{ ending: number }>("describe", fields).ending;
  }

  /** Forgets the first part or the last. */
  drop(part: number): void {
    this.node?.call("drop", { part });
    for (const type of LANES) this.removeInput(part, type);
  }

  /** Keeps every lane in its part during `work`, which is told the latest part that has begun to pass. */
  pinned<Result>(work: (entered: number) => Result): Result {
    this.#pins++;
    const { entered = 0 } = this.node?.call<{ entered: number }>("pin", { pinned: this.#pins }) ?? {};
    try {
      return work(entered);
    } finally {
      this.#pins--;
      this.node?.call("pin", { pinned: this.#pins });
    }
  }

  /** The speed of the parts that have not been sought. */
  setRate(rate: number): void {
    this.node?.call("pin", { pinned: this.#pins, rate });
  }

  /** As `setRate`, and for what is passing too. */
  shiftRate(rate: number): void {
    this.node?.call("shift-rate", { rate });
  }

  addInput(part: number, type: TrackType): Pad {
    return this.#add(new Pad(inputName(part, type), "sink"));
  }

  removeInput(part: number, type: TrackType): void {
    const pad = this.getPad(inputName(part, type));
    if (pad) this.removePad(pad);
  }

  addOutput(type: TrackType): Pad {
    return this.#add(new Pad(outputName(type), "src"));
  }

  output(type: TrackType): Pad | undefined {
    return this.getPad(outputName(type));
  }

  protected override prepareNode(): void {
    this.setRate(this.#host.startRate());
  }

  protected override nodeEvent(event: NodeEvent): void {
    const { part, offset } = event.fields<{ part: number; offset: number }>();
    if (event.type === "entered") this.#host.entered(part, BigInt(offset));
    else if (event.type === "ending") this.#host.ending(part);
    else super.nodeEvent(event);
  }

  override [internal.padsAcross](pad: Pad): readonly Pad[] {
    const type = LANES[this.padId(pad) % LANES.length];
    const across = pad.direction === "sink" ? this.output(type) : this.#currentInput(type);
    return across ? [across] : [];
  }

  /** Every output answers for the whole of the current part, also one whose type that part lacks. */
  override [internal.answer](query: Query): Answer {
    const peer = (this.#currentInput("audio") ?? this.#currentInput("video"))?.[internal.farPeer];
    return peer?.parent?.[internal.answer](query, peer);
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    return isSeek(event) ? this.#host.seek(event) : super[internal.takeEvent](event, via);
  }

  #currentInput(type: TrackType): Pad | undefined {
    return this.getPad(inputName(this.#host.current() ?? 0, type));
  }

  #add(pad: Pad): Pad {
    this.addPad(pad);
    return pad;
  }
}

function inputName(part: number, type: TrackType): string {
  return `sink_${part * LANES.length + LANES.indexOf(type)}`;
}

function outputName(type: TrackType): string {
  return `src_${LANES.indexOf(type)}`;
}
