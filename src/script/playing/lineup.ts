/** The order in which the inputs of a playback come: by rounds, shuffled or not, with lists opened as they are reached. */
import { MediaError } from "../../values/errors.ts";
import { displayName, isNamedAsList } from "../../values/uri.ts";
import type { Input } from "../inputs/input.ts";
import { type MediaInput, toInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";

const loadLists = lazily(() => import("../../playback/lists.ts"));

/** A remote ".m3u8" is nearly always HLS, which would be fetched twice. The player finds out. */
const LIKELY_HLS = /^https?:[^?#]*\.m3u8(?:$|[?#])/i;

/** One thing to play, or why it cannot be played. */
interface Part {
  readonly input: Input | MediaError;
  /** It has failed, or has been read and cannot be read again. */
  isGone?: boolean;
}

/** An input as it was given. */
interface Slot {
  readonly given: MediaInput;
  readonly input: Input;
  /** Undefined for a list that has not been read. */
  parts: Part[] | undefined;
  repeats: boolean;
}

interface Place {
  readonly round: number;
  /** In that round's order. */
  readonly step: number;
  readonly part: number;
}

/** A part, at one place in the order. */
export interface Entry extends Place, Pick<Part, "input"> {
  readonly of: Part;
  /** Counts the inputs as they were given. */
  readonly index: number;
  readonly given: MediaInput;
}

export interface LineupOptions {
  readonly rounds: number;
  readonly shuffle: boolean;
  /** Of lists that are not Unicode. */
  readonly encoding: string | undefined;
}

export class Lineup {
  readonly #options: LineupOptions;
  readonly #slots: Slot[] = [];
  /** A stream that is given twice is read once. */
  readonly #readOnce = new Map<MediaInput, Slot>();
  /** Of the latest rounds, if they are shuffled: the order of the inputs, and of the entries of each list. */
  readonly #orders = new Map<number, Map<readonly unknown[], number[]>>();
  /** Is told what is amiss with a list that still plays. */
  warn: (warning: MediaError) => void = () => {};
  #reading: AbortController | undefined;

  constructor(options: LineupOptions) {
    this.#options = options;
  }

  /** Adds all of them, or throws and adds none. */
  add(inputs: readonly MediaInput[]): void {
    const opened = inputs.map((given) => toInput("play", given, true));
    for (const [index, given] of inputs.entries()) {
      const input = opened[index];
      const earlier = this.#readOnce.get(given);
      const isList = !input.attach && !input.excerpt && isNamedAsList(input.uri) && !LIKELY_HLS.test(input.uri);
      const slot = earlier ??
        {
          given,
          input,
          parts: isList ? undefined : [{ input: input.fault ?? input }],
          repeats: this.#options.rounds > 1,
        };
      if (earlier) earlier.repeats = true;
      if (input.forget) this.#readOnce.set(given, slot);
      this.#slots.push(slot);
    }
  }

  /** The nearest entry in that direction that can still be played. It is a promise only if a list has to be read. */
  beside(from: Place | undefined, direction: 1 | -1): Entry | undefined | Promise<Entry | undefined> {
    let { round, step, part } = from ?? { round: 0, step: 0, part: -1 };
    part += direction;
    // The rest of one round and all of the next hold every input, in whatever order.
    for (let left = 2 * this.#slots.length; left > 0 && round >= 0 && round < this.#options.rounds; left--) {
      const index = this.#indexAt(round, this.#slots, step);
      const slot = this.#slots[index];
      if (!slot.parts) {
        return this.#readList(slot).then(() => this.beside({ round, step, part: part - direction }, direction));
      }
      for (part = Math.min(part, direction < 0 ? slot.parts.length - 1 : part); slot.parts[part]; part += direction) {
        const of = slot.parts[this.#indexAt(round, slot.parts, part)];
        if (!of.isGone) return { round, step, part, index, given: slot.given, input: of.input, of };
      }
      part = direction < 0 ? Infinity : 0;
      step += direction;
      if (step in this.#slots) continue;
      round += direction;
      step = direction < 0 ? this.#slots.length - 1 : 0;
    }
  }

  /** Whether it cannot be played again once it has been left. */
  playsOnce({ index }: Entry): boolean {
    return !this.#slots[index].repeats && this.#slots[index].input.forget !== undefined;
  }

  /** It is being heard, so it will not be opened again from its start, unless it repeats. */
  begin(entry: Entry): void {
    if (this.playsOnce(entry)) this.#slots[entry.index].input.forget!();
  }

  leave(entry: Entry): void {
    if (this.playsOnce(entry)) this.drop(entry);
  }

  /** It is passed over from now on. */
  drop({ index, of }: Entry): void {
    of.isGone = true;
    this.#slots[index].input.close?.();
  }

  close(): void {
    this.#reading?.abort();
    for (const { input } of this.#slots) input.close?.();
  }

  #indexAt(round: number, list: readonly unknown[], step: number): number {
    if (!this.#options.shuffle || (list !== this.#slots && list.length < 2)) return step;
    if (!this.#orders.has(round)) this.#orders.set(round, new Map()).delete(round - 3);
    const orders = this.#orders.get(round)!;
    if (!orders.has(list)) {
      const order = shuffled(list.length);
      // Nothing plays twice in a row where two rounds meet.
      if (order[0] === this.#orders.get(round - 1)?.get(list)?.at(-1)) order.reverse();
      orders.set(list, order);
    }
    // What was added since comes last.
    return orders.get(list)![step] ?? step;
  }

  async #readList(slot: Slot): Promise<void> {
    const { signal } = this.#reading ??= new AbortController();
    // It needs Node's modules, which take Deno long to load.
    const { entriesOf } = await loadLists();
    const entries = await entriesOf(slot.input.uri, {
      encoding: this.#options.encoding,
      encodingOption: `"subtitleEncoding"`,
      signal,
      warn: (message) => this.warn(new MediaError("decode", message)),
    });
    slot.parts ??= entries.map((entry) =>
      entry instanceof MediaError
        ? { input: entry }
        : { input: { uri: entry.uri, name: displayName(entry.uri), title: entry.title } }
    );
  }
}

function shuffled(count: number): number[] {
  const order: number[] = [];
  for (let index = 0; index < count; index++) {
    const other = Math.floor(Math.random() * (index + 1));
    order.push(order[other]);
    order[other] = index;
  }
  return order;
}
