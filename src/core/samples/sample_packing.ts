/** Between a buffer's planes, whose rows may be padded, and its bytes in one piece. */
import type { BufferPlane } from "../../../ffi/mod.ts";

export function isPacked(planes: readonly BufferPlane[]): boolean {
  return planes.length === 1 && (planes[0].rows === 1 || planes[0].stride === planes[0].rowSize);
}

/** The bytes of some planes, tightly packed. */
export class PackedCopy {
  readonly data: Uint8Array<ArrayBuffer>;
  readonly #planes: readonly BufferPlane[];
  /** What `data` held when it was last written back. */
  #before: Uint8Array | undefined;

  constructor(planes: readonly BufferPlane[]) {
    this.#planes = planes;
    this.data = new Uint8Array(planes.reduce((size, { rowSize, rows }) => size + rowSize * rows, 0));
    this.#eachRow((row, offset) => this.data.set(row, offset));
  }

  /** The planes may be written to as well, so from now on only the bytes that change are written back. */
  trackChanges(): void {
    this.#before ??= this.data.slice();
  }

  writeBack(): void {
    const [data, before] = [this.data, this.#before];
    if (data.buffer.detached) return;
    if (!before) return this.#eachRow((row, offset) => row.set(data.subarray(offset, offset + row.length)));
    this.#eachRow((row, offset) => {
      for (let i = 0; i < row.length; i++) if (data[offset + i] !== before[offset + i]) row[i] = data[offset + i];
    });
    before.set(data);
  }

  detach(): void {
    try {
      this.data.buffer.transfer(0);
    } catch {
      // The application has transferred it, or the runtime has pinned it.
    }
  }

  /** Calls `visit` with each row as it is stored, and with where it lies in the packed bytes. */
  #eachRow(visit: (row: Uint8Array, offset: number) => void): void {
    let offset = 0;
    for (const { data, stride, rowSize, rows } of this.#planes) {
      const [count, size] = stride === rowSize ? [1, rows * rowSize] : [rows, rowSize];
      for (let row = 0; row < count; row++, offset += size) {
        visit(data.subarray(row * stride, row * stride + size), offset);
      }
    }
  }
}
