import { NativeBuffer } from "../../../ffi/mod.ts";
import type { Abortable } from "../../core/kit.ts";
import type { Device } from "../../devices/device.ts";
import { MediaError } from "../../values/errors.ts";
import { decodeAudio } from "../audio_chunks.ts";
import type { Input } from "../inputs/input.ts";
import { type MediaInput, toInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";
import { BOOLEAN, CALL, type Checked, checkOptions, deviceOf, numberFrom, SIGNAL, VOLUME } from "../options.ts";
import type { Warnable } from "../warnings.ts";
import type { Board } from "./board.ts";

const loadBoard = lazily(() => import("./board.ts"));

/** What the sampler takes and gives. */
const BOARD_FORMAT = { media: "audio", samples: "F32LE", rate: 48_000, channels: 2 } as const;

/** A short sound in memory. Disposing it stops its voices. */
export interface Sound extends Disposable {
  /** In seconds. */
  readonly duration: number;
  /** Starts a voice, beside any others. It never throws: a wrong option rejects. */
  play(options?: VoiceOptions): Voice;
}

/** The options of {@link Sound.play}. */
export interface VoiceOptions extends Abortable {
  /** From 0 to 10; 1 is 100%. */
  volume?: number;
  /** From -1, left, to 1, right. The other side is turned down. */
  pan?: number;
  /** The speed, from 1/64 to 64, which changes the pitch too. */
  rate?: number;
  /** Repeats until it is stopped. */
  loop?: boolean;
}

/** Resolves once the voice has been heard to its end, or has been stopped. */
export interface Voice extends Promise<void> {
  /** From 0 to 10; 1 is 100%. */
  volume: number;
  /** Ends it with no click. */
  stop(): void;
}

const LONGEST_SECONDS = 120;
const OPTIONS = { ...CALL, device: deviceOf("Audio/Sink") };
const VOICE_OPTIONS = {
  volume: VOLUME,
  pan: numberFrom(-1, 1),
  rate: numberFrom(1 / 64, 64),
  loop: BOOLEAN,
  signal: SIGNAL,
};

const forgotten = new FinalizationRegistry<() => void>((free) => free());

/** Decodes a sound of up to two minutes once, so that it can be played at once, and many times together. */
export async function loadSound(
  input: MediaInput,
  options: Abortable & Warnable & { device?: string | Device } = {},
): Promise<Sound> {
  const { device, signal, onWarning } = checkOptions("loadSound", options, OPTIONS);
  const samples = await decode(toInput("loadSound", input), { signal, onWarning });
  const { Board } = await loadBoard();
  const board = await Board.take(device);
  const sound = new LoadedSound(board, NativeBuffer.from(BOARD_FORMAT, samples)!);
  if (signal?.aborted) sound[Symbol.dispose]();
  signal?.throwIfAborted();
  return sound;
}

async function decode(
  input: Input,
  options: Checked<typeof CALL>,
): Promise<Uint8Array> {
  const { rate, channels } = BOARD_FORMAT;
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of decodeAudio(input, { ...options, rate, channels })) {
    if ((length += chunk.length) > LONGEST_SECONDS * rate) {
      throw new MediaError(
        "limit",
        `Cannot load ${input.name}: it is longer than ${LONGEST_SECONDS} s, so give it to play()`,
      );
    }
    chunks.push(chunk.data.slice());
  }
  if (length === 0) throw new MediaError("empty", `Cannot load ${input.name}: it has no samples`);
  const samples = new Uint8Array(length * channels * Float32Array.BYTES_PER_ELEMENT);
  chunks.reduce((at, chunk) => (samples.set(chunk, at), at + chunk.length), 0);
  return samples;
}

function releaser(board: Board, samples: NativeBuffer): () => void {
  return () => {
    samples.release();
    board.release();
  };
}

class LoadedSound implements Sound {
  readonly duration: number;
  readonly #board: Board;
  readonly #samples: NativeBuffer;
  readonly #stops = new Set<() => void>();
  #free: (() => void) | undefined;

  constructor(board: Board, samples: NativeBuffer) {
    this.duration = samples.samples / BOARD_FORMAT.rate;
    this.#board = board;
    this.#samples = samples;
    forgotten.register(this, this.#free = releaser(board, samples), this);
  }

  play(options: VoiceOptions = {}): Voice {
    try {
      return this.#start(options);
    } catch (error) {
      return Object.assign(Promise.reject(error), { volume: 0, stop() {} });
    }
  }

  [Symbol.dispose](): void {
    for (const stop of this.#stops) stop();
    forgotten.unregister(this);
    this.#free?.();
    this.#free = undefined;
  }

  #start(options: VoiceOptions): Voice {
    const checked = checkOptions("Sound.play", options, VOICE_OPTIONS);
    const { pan = 0, rate = 1, loop = false, signal } = checked;
    let { volume = 1 } = checked;
    signal?.throwIfAborted();
    if (!this.#free) throw new MediaError("disposed", "This sound has been disposed");

    const board = this.#board;
    const gains = () => ({ left: volume * Math.min(1, 1 - pan), right: volume * Math.min(1, 1 + pan) });
    const { voice, ended } = board.addVoice(this.#samples, { ...gains(), rate, loops: Number(loop) });
    const stop = () => board.changeVoice(voice, { stops: 1 });
    this.#stops.add(stop);
    signal?.addEventListener("abort", stop);
    const outcome = ended.then(() => signal?.throwIfAborted()).finally(() => {
      this.#stops.delete(stop);
      signal?.removeEventListener("abort", stop);
    });
    return Object.defineProperty(Object.assign(outcome, { stop, volume }), "volume", {
      get: () => volume,
      set(value) {
        volume = VOLUME(value, "The volume");
        board.changeVoice(voice, gains());
      },
    });
  }
}
