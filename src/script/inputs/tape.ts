/** Gives chunks in order, and undefined at the end. */
export interface Supply<Chunk> {
  read(): Promise<Chunk | undefined>;
  close(): void;
}

/** Reads a supply as it is asked to. While it `keeps` the chunks, reading can begin again from the first. */
export class Tape<Chunk> {
  readonly #supply: Supply<Chunk>;
  readonly #chunks: Promise<Chunk | undefined>[] = [];
  #dropped = 0;
  #isClosed = false;

  constructor(supply: Supply<Chunk>, public keeps: boolean) {
    this.#supply = supply;
  }

  /** Unless it `keeps` them, the chunks before `index` are gone from now on. */
  at(index: number): Promise<Chunk | undefined> {
    if (this.#isClosed || index < this.#dropped) return Promise.resolve(undefined);
    if (!this.keeps) this.#dropped += this.#chunks.splice(0, index - this.#dropped).length;
    return this.#chunks[index - this.#dropped] ??= this.#supply.read();
  }

  close(): void {
    if (!this.#isClosed) this.#supply.close();
    this.#isClosed = true;
    this.#chunks.length = 0;
  }
}

/** Locks the stream at the first read. Unlike its iterator, it can be closed in the middle of a read. */
export function streamSupply(stream: ReadableStream<unknown>): Supply<{ value: unknown }> {
  let reader: ReadableStreamDefaultReader<unknown> | undefined;
  return {
    async read() {
      const result = await (reader ??= stream.getReader()).read();
      return result.done ? undefined : result;
    },
    close() {
      // A stream that has failed refuses, with an error that has been reported.
      (reader ?? stream).cancel().catch(() => {});
      try {
        reader?.releaseLock();
      } catch {
        // Bun 1.2.0 cannot unlock a cancelled body.
      }
    },
  };
}

export function iteratorSupply(values: Iterable<unknown> | AsyncIterable<unknown>): Supply<{ value: unknown }> {
  if (values instanceof ReadableStream) return streamSupply(values);
  let iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  const begin = () =>
    iterator ??= Symbol.asyncIterator in values ? values[Symbol.asyncIterator]() : values[Symbol.iterator]();
  return {
    async read() {
      const result = await begin().next();
      return result.done ? undefined : result;
    },
    // Nobody is left to hear of a failure to clear up.
    close: () => void Promise.resolve().then(() => begin().return?.()).catch(() => {}),
  };
}
