/** The bytes of a file that come from JavaScript, through an appsrc. */
import { type AppSrc, mediaNames } from "../../elements/flow/app_src.ts";
import { fail, type Input, newAppUri, push, readFault } from "./input.ts";
import { streamSupply, Tape } from "./tape.ts";

/** How much is handed to an appsrc at a time. */
const BLOCK_SIZE = 256 * 1024;

export function seekableInput(
  name: string,
  size: number,
  read: (start: number, end: number) => Uint8Array | Promise<Uint8Array>,
): Input {
  function attach(source: AppSrc): void {
    mediaNames.set(source, name);
    source.set({ "stream-type": "random-access", size, "max-bytes": 0 });
    let offset = 0;
    source.on("seek-data", (wanted) => offset = wanted);
    source.on("need-data", async () => {
      const start = offset;
      try {
        const block = await read(start, Math.min(start + BLOCK_SIZE, size));
        if (offset !== start || source.state === "null") return;
        offset += block.length;
        if (block.length > 0) await push(source, block);
        else source.end();
      } catch (error) {
        fail(source, readFault(name, error));
      }
    });
  }
  return { uri: newAppUri(), name, attach };
}

/** Reads only as fast as the pipeline asks, and holds no promise that would keep the process alive meanwhile. */
export function streamInput(name: string, stream: ReadableStream<Uint8Array>, keeps: boolean): Input {
  const supply = streamSupply(stream);
  const tape: Tape<Uint8Array> = new Tape({ read, close: supply.close }, keeps);

  async function read(): Promise<Uint8Array | undefined> {
    const chunk = await supply.read();
    if (!chunk) return undefined;
    const { value } = chunk;
    if (!(value instanceof Uint8Array)) throw new TypeError(`its chunks must be Uint8Arrays, not ${typeof value}`);
    // The stream may write its next chunk into the same memory.
    return tape.keeps ? new Uint8Array(value) : value;
  }

  function attach(source: AppSrc): void {
    mediaNames.set(source, name);
    source.set("max-bytes", 0);
    let taken = 0;
    let isFeeding = false;
    source.on("need-data", async () => {
      if (isFeeding) return;
      isFeeding = true;
      try {
        while (source.get("current-level-bytes") < BLOCK_SIZE) {
          const chunk = await tape.at(taken++);
          if (!chunk) return source.end();
          if (!await push(source, chunk)) return;
        }
        isFeeding = false;
      } catch (error) {
        fail(source, readFault(name, error));
      }
    });
  }
  return { uri: newAppUri(), name, attach, forget: () => void (tape.keeps = false), close: () => tape.close() };
}
