import { readFileSync } from "node:fs";
import { MediaError, type Message, type Pipeline } from "../../mod.ts";

/** Prerolls, plays to the end and stops, in gst-launch's steps. Gives every message up to the end. */
export async function runToEnd(pipeline: Pipeline): Promise<Message[]> {
  const messages: Message[] = [];
  const stopListening = pipeline.bus.on("message", (message) => messages.push(message));
  try {
    await pipeline.pause();
    await pipeline.play();
    await pipeline.finished({ signal: AbortSignal.timeout(30_000) });
    return messages;
  } finally {
    stopListening();
    await pipeline.stop();
  }
}

export function readBytes(path: string): Uint8Array {
  return new Uint8Array(readFileSync(path));
}

/** For `assert.throws` and `assert.rejects`. */
export function mediaError(code: string, message: RegExp): object {
  return { name: MediaError.name, code, message };
}
