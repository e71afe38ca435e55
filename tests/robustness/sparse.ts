/** Huge files that take no room on the disk. */
import { Buffer } from "node:buffer";
import { appendFileSync, statSync, truncateSync } from "node:fs";
import { fileOf } from "../media/recording.ts";

/** A file of these parts. A number is a run of so many zeros. */
export function sparse(name: string, ...parts: (Uint8Array | number)[]): string {
  const path = fileOf(name);
  for (const part of parts) {
    if (typeof part === "number") truncateSync(path, statSync(path).size + part);
    else appendFileSync(path, part);
  }
  return path;
}

/** The start of nested MP4 boxes, each given as its type and first bytes, whose innermost has `size` more. */
export function boxes(size: number, ...starts: string[]): Buffer {
  return starts.reduceRight((inner, start) => {
    const box = Buffer.concat([Buffer.from(`....${start}`, "latin1"), inner]);
    box.writeUInt32BE(box.length + size);
    return box;
  }, Buffer.alloc(0));
}

/** The same for RIFF's chunks. */
export function chunks(size: number, ...starts: string[]): Buffer {
  return starts.reduceRight((inner, start) => {
    const chunk = Buffer.concat([Buffer.from(`${start.slice(0, 4)}....${start.slice(4)}`, "latin1"), inner]);
    chunk.writeUInt32LE(chunk.length - 8 + size, 4);
    return chunk;
  }, Buffer.alloc(0));
}
