/** Native buffers, and the views of their memory that JavaScript is lent. */
import { type Fields, formatFields, NO_TIME } from "./fields.ts";
import { runtime } from "../runtime/runtime.ts";
import { shim, viewMemory } from "./shim.ts";

/** Rows of bytes. `data` ends with the last row's last byte. */
export interface BufferPlane {
  readonly data: Uint8Array;
  readonly stride: number;
  readonly rowSize: number;
  readonly rows: number;
}

/** What can be said of a packet for a decoder that picks pictures: see `PL_BUFFER_WANTED`. */
export const BUFFER_MARKS = { wanted: 16, last: 32 } as const;

const HEADER = 6;
const PLANE = 4;
const scratch = new BigInt64Array(HEADER + 64 * PLANE);

/** One reference to a native buffer. */
export class NativeBuffer {
  /** Opaque. */
  readonly handle: number;
  /** In stream time. */
  readonly time: bigint | undefined;
  readonly duration: bigint | undefined;
  /** Equal for buffers of one format; 0 if it has none. */
  readonly formatId: number;
  /** Whether it needs earlier buffers to be decoded. */
  readonly isDelta: boolean;
  /** Whether it is there only for others to refer to. */
  readonly isHidden: boolean;
  /** Per channel, for raw audio. */
  readonly samples: number;
  readonly #planes: BigInt64Array;
  readonly #views: ArrayBuffer[] = [];
  #released = false;

  /** Takes over the handle. */
  constructor(handle: number) {
    shim().pl_item_layout(handle, scratch);
    this.handle = handle;
    this.time = scratch[0] === NO_TIME ? undefined : scratch[0];
    this.duration = scratch[1] === NO_TIME ? undefined : scratch[1];
    this.formatId = Number(scratch[2]);
    this.isDelta = (scratch[3] & 1n) !== 0n;
    this.isHidden = (scratch[3] & 8n) !== 0n;
    this.samples = Number(scratch[4]);
    this.#planes = scratch.slice(HEADER, HEADER + Number(scratch[5]) * PLANE);
  }

  /** A buffer with a copy of `data`, or `undefined` if its size does not suit the format. */
  static from(format: Fields, data: Uint8Array, time?: bigint, duration?: bigint): NativeBuffer | undefined {
    if (data.length >= 2 ** 31) return undefined;
    const handle = shim().pl_item_from(formatFields(format), data, data.length, time ?? NO_TIME, duration ?? NO_TIME);
    return handle ? new NativeBuffer(handle) : undefined;
  }

  /** Its bytes, tightly packed. */
  get size(): number {
    let size = 0n;
    for (let at = 0; at < this.#planes.length; at += PLANE) size += this.#planes[at + 2] * this.#planes[at + 3];
    return Number(size);
  }

  /** The format, as the core writes it. */
  format<Format>(): Format | undefined {
    return JSON.parse(shim().pl_item_format(this.handle)!).format;
  }

  /** Views of the memory itself, which `release` detaches. */
  planes(): BufferPlane[] {
    const planes: BufferPlane[] = [];
    for (let at = 0; !this.#released && at < this.#planes.length; at += PLANE) {
      const [stride, rowSize, rows] = Array.from(this.#planes.subarray(at + 1, at + PLANE), Number);
      const size = Math.abs(stride) * (rows - 1) + rowSize;
      const lowest = this.#planes[at] + BigInt(Math.min(stride, 0) * (rows - 1));
      const memory = this.#views[at / PLANE] ??= viewMemory(this.handle, lowest, size);
      const data = new Uint8Array(memory);
      planes.push(stride >= 0 ? { data, stride, rowSize, rows } : topDown(data, -stride, rowSize, rows));
    }
    return planes;
  }

  /** Another reference to the same bytes, or if they are to be `writable` and are shared, to a copy. */
  share(writable = false): NativeBuffer | undefined {
    const handle = shim().pl_item_share(this.handle, writable);
    return handle ? new NativeBuffer(handle) : undefined;
  }

  /** Detaches its views. The memory goes once nothing uses it. Calling this again does nothing. */
  release(): void {
    if (this.#released) return;
    this.#released = true;
    // More than may join them, so that they cannot pile up.
    const retried = pinnedViews.splice(0, this.#views.length + 1).map((view) => view.deref());
    for (const view of [...retried, ...this.#views.splice(0)]) {
      if (view && !detach(view)) pinnedViews.push(new WeakRef(view));
    }
    shim().pl_release(this.handle);
  }
}

/** Bun keeps a view attached while a write of it is under way. Left to the collector, large ones would be freed late. */
const pinnedViews: WeakRef<ArrayBuffer>[] = [];

function detach(view: ArrayBuffer): boolean {
  try {
    if (!view.detached) runtime().detach(view);
  } catch {
    // The runtime has pinned it.
  }
  return view.detached;
}

/** A picture that is stored from its last row up is copied, since a view cannot run backwards. */
function topDown(memory: Uint8Array, stride: number, rowSize: number, rows: number): BufferPlane {
  const data = new Uint8Array(rowSize * rows);
  for (let row = 0; row < rows; row++) {
    const start = (rows - 1 - row) * stride;
    data.set(memory.subarray(start, start + rowSize), row * rowSize);
  }
  return { data, stride: rowSize, rowSize, rows };
}
