/** The bytes that one sample of every channel takes, in one of GStreamer's formats such as "S24_32LE". */
export function sampleSize(format: string, channels: number): number {
  const bits = Number(/(\d+)(?:[LB]E)?$/.exec(format)?.[1]);
  return Math.ceil(bits / 8) * channels;
}

/** Cuts chunks of any size into whole samples. */
export class WholeSamples {
  #rest = new Uint8Array();

  /** Keeps the start of a last sample that is not whole, to go before the next chunk. */
  take(chunk: Uint8Array, size: number): Uint8Array {
    let bytes = chunk;
    if (this.#rest.length > 0) {
      bytes = new Uint8Array(this.#rest.length + chunk.length);
      bytes.set(this.#rest);
      bytes.set(chunk, this.#rest.length);
    }
    const whole = bytes.length - bytes.length % size;
    this.#rest = new Uint8Array(bytes.subarray(whole));
    return bytes.subarray(0, whole);
  }
}
