export type Rgb = [red: number, green: number, blue: number];

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A screenshot or a decoded frame: packed rows of RGB or RGBA, told apart by the size of `data`. */
export class Picture {
  readonly #bytesPerPixel: number;

  constructor(readonly width: number, readonly height: number, readonly data: Uint8Array | Uint8ClampedArray) {
    this.#bytesPerPixel = data.length / (width * height);
    if (this.#bytesPerPixel !== 3 && this.#bytesPerPixel !== 4) {
      throw new Error(`${data.length} bytes are not ${width}x${height} of RGB or RGBA`);
    }
  }

  pixel(x: number, y: number): Rgb {
    if (!(x >= 0 && x < this.width && y >= 0 && y < this.height)) {
      throw new RangeError(`(${x}, ${y}) is outside a picture of ${this.width}x${this.height}`);
    }
    const at = (Math.floor(y) * this.width + Math.floor(x)) * this.#bytesPerPixel;
    return [this.data[at], this.data[at + 1], this.data[at + 2]];
  }

  /** The smallest box around all that is not black, or undefined if everything is. */
  litBox(blackLevel = 16): Box | undefined {
    let left = this.width, right = -1, top = this.height, bottom = -1;
    for (let y = 0, at = 0; y < this.height; y++) {
      for (let x = 0; x < this.width; x++, at += this.#bytesPerPixel) {
        if (Math.max(this.data[at], this.data[at + 1], this.data[at + 2]) <= blackLevel) continue;
        left = Math.min(left, x);
        right = Math.max(right, x);
        top = Math.min(top, y);
        bottom = y;
      }
    }
    return right < 0 ? undefined : { x: left, y: top, width: right - left + 1, height: bottom - top + 1 };
  }

  crop({ x, y, width, height }: Box): Picture {
    const data = new Uint8Array(width * height * 3);
    for (let row = 0; row < height; row++) {
      for (let column = 0; column < width; column++) {
        data.set(this.pixel(x + column, y + row), (row * width + column) * 3);
      }
    }
    return new Picture(width, height, data);
  }

  /** The mean distance, from 0 to 255, between the colour values of two pictures of one size. */
  difference(other: Picture): number {
    if (other.width !== this.width || other.height !== this.height) {
      throw new Error(`Cannot compare ${this.width}x${this.height} with ${other.width}x${other.height}`);
    }
    const pixels = this.width * this.height;
    let sum = 0;
    for (let i = 0; i < pixels; i++) {
      for (let c = 0; c < 3; c++) {
        sum += Math.abs(this.data[i * this.#bytesPerPixel + c] - other.data[i * other.#bytesPerPixel + c]);
      }
    }
    return sum / (pixels * 3);
  }
}

/** Whether two colours are the same, give or take what coding and conversion do. */
export function isNear(actual: Rgb, expected: Rgb, tolerance = 12): boolean {
  return actual.every((value, channel) => Math.abs(value - expected[channel]) <= tolerance);
}
