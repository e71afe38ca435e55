import process from "node:process";

/** Reads nothing until it is asked to. */
export function standardInput(): ReadableStream<Uint8Array> {
  const chunks = process.stdin[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: () => void process.stdin.destroy(),
  }, { highWaterMark: 0 });
}
