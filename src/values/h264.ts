/** The little that cutting and picking frames have to know of H.264's syntax. */
import { fromBase64 } from "./base64.ts";
import type { NativeFormat } from "./native_format.ts";

const [IDR_SLICE, SPS, PPS] = [5, 7, 8];
const PROFILES: Readonly<Record<number, string>> = { 66: "baseline", 77: "main", 100: "high" };
const INTRA = 2;
const MOST_SPS_IDS = 32;
/** An SPS has its profile and level before its number. */
const ID_OFFSETS: Readonly<Record<number, number>> = { [SPS]: 4, [PPS]: 1 };

const typeOf = (unit: Uint8Array) => unit[0] & 0x1f;

function* delimitedUnits(data: Uint8Array): Generator<Uint8Array> {
  for (let at = 1; (at = data.indexOf(1, at + 1)) > 0;) {
    if (data[at - 1] === 0 && data[at - 2] === 0) yield data.subarray(at + 1);
  }
}

function readNumber(data: Uint8Array, at: number, bytes: number): number {
  return data.subarray(at, at + bytes).reduce((number, byte) => number * 256 + byte, 0);
}

/** Reads an Exp-Golomb number that begins `skipped` bits into a byte. */
function readId(data: Uint8Array, at: number, skipped = 0): number {
  const bits = [0, 1, 2].reduce((all, index) => all << 8 | data[at + index], 0) << 8 + skipped;
  return (bits >>> 31 - 2 * Math.clz32(bits)) - 1;
}

/** A stream's framing and parameter sets, from its codec data. Only the start of each unit is looked at. */
export class H264 {
  /** Of the length before each unit; 0 if they have start codes. */
  readonly #lengthBytes: number = 0;
  readonly #sets: Uint8Array[] = [];

  constructor(description: Uint8Array) {
    if (description[0] !== 1) {
      this.#sets = [...delimitedUnits(description)];
      return;
    }
    this.#lengthBytes = (description[4] & 3) + 1;
    let at = 5;
    for (const countMask of [0x1f, 0xff]) {
      for (let left = description[at++] & countMask; left > 0; left--) {
        this.#sets.push(description.subarray(at + 2));
        at += 2 + readNumber(description, at, 2);
      }
    }
  }

  /** x264's name for it, if it is one of those for 8-bit 4:2:0. */
  get profile(): string | undefined {
    return PROFILES[this.#sets.find((unit) => typeOf(unit) === SPS)?.[1] ?? 0];
  }

  /** A number that none of its parameter sets has. Those that come later in a stream count up from 0. */
  get freeId(): number | undefined {
    const used = this.#sets.filter((unit) => typeOf(unit) in ID_OFFSETS)
      .map((unit) => readId(unit, ID_OFFSETS[typeOf(unit)]));
    return Array.from({ length: MOST_SPS_IDS }, (_, id) => id).findLast((id) => !used.includes(id));
  }

  /** Whether nothing from this packet on refers to anything before it. */
  isIdr(packet: Uint8Array): boolean {
    for (const unit of this.#unitsOf(packet)) if (typeOf(unit) <= IDR_SLICE) return typeOf(unit) === IDR_SLICE;
    return false;
  }

  /** Whether a packet that is marked as a keyframe only begins to refresh the picture, and so refers to others. */
  isGradual(packet: Uint8Array): boolean {
    for (const unit of this.#unitsOf(packet)) {
      // The slice's type follows the one bit that says that it begins at the first macroblock.
      if (typeOf(unit) <= IDR_SLICE) return typeOf(unit) !== IDR_SLICE && readId(unit, 1, 1) % 5 !== INTRA;
    }
    return false;
  }

  *#unitsOf(packet: Uint8Array): Generator<Uint8Array> {
    if (this.#lengthBytes === 0) return yield* delimitedUnits(packet);
    for (let at = 0; at < packet.length; at += this.#lengthBytes + readNumber(packet, at, this.#lengthBytes)) {
      yield packet.subarray(at + this.#lengthBytes);
    }
  }
}

export function h264Of({ format: { codec, codecData } }: { format: NativeFormat }): H264 | undefined {
  return codec === "h264" && codecData ? new H264(fromBase64(codecData)) : undefined;
}
