import { Buffer } from "node:buffer";
import { createServer, type Socket } from "node:net";
import { MediaError, parseLaunch, type Pipeline } from "../../mod.ts";
import { runTool } from "../support/child.ts";
import { skipUnless } from "../support/skip.ts";

export const LOCAL = "host=127.0.0.1";

/** A test's options, if it needs these of GStreamer's elements. */
export function needsGStreamer(element: string): { skip: string | false } {
  try {
    runTool(["gst-inspect-1.0", "--exists", element]);
    return { skip: false };
  } catch {
    return { skip: skipUnless(false, `GStreamer's ${element} is not installed`) };
  }
}

export function gstLaunch(line: string): string[] {
  return ["gst-launch-1.0", "-q", ...line.split(" ")];
}

/** Pauses the pipeline, and gives the port of its element "net". */
export function listen(pipeline: Pipeline): number {
  pipeline.setState("paused");
  return pipeline.getByName("net")!.get("current-port");
}

export async function finish(pipeline: Pipeline): Promise<void> {
  pipeline.setState("playing");
  await pipeline.finished();
}

export async function runLine(line: string): Promise<void> {
  await using pipeline = parseLaunch(line);
  await finish(pipeline);
}

/** The error that a pipeline ends with, if any. */
export function failureOf(pipeline: Pipeline): Promise<MediaError | undefined> {
  return pipeline.play().then(() => pipeline.finished()).then(() => undefined, (error) => {
    if (error instanceof MediaError) return error;
    throw error;
  });
}

/** A TCP server on a free port of this machine. */
export async function serve(onClient: (socket: Socket) => void): Promise<{ port: number } & Disposable> {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}));
    onClient(socket);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return {
    port: (server.address() as { port: number }).port,
    [Symbol.dispose]() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}

export const GDP = {
  buffer: 1,
  caps: 2,
  streamStart: 10318,
  segment: 17998,
  tags: 20574,
  eos: 28238,
  gap: 41030,
  custom: 6214,
};

function crc(bytes: Uint8Array): number {
  let register = 0xffff;
  for (const byte of bytes) {
    register ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) register = (register << 1 ^ (register & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return register ^ 0xffff;
}

/** A GDP packet with both CRCs. `length` is what its header claims. */
export function packet(type: number, content: string | Uint8Array, length?: number): Buffer {
  const payload = typeof content === "string" ? Buffer.from(`${content}\0`) : content;
  const header = Buffer.alloc(62);
  header.set([1, 0, 3]);
  header.writeUInt16BE(type, 4);
  header.writeUInt32BE(length ?? payload.length, 6);
  header.writeUInt16BE(crc(header.subarray(0, 58)), 58);
  header.writeUInt16BE(crc(payload), 60);
  return Buffer.concat([header, payload]);
}

export interface Packet {
  type: number;
  pts: bigint;
  payload: Buffer;
}

/** Throws unless `stream` is whole packets. */
export function packetsOf(stream: Buffer): Packet[] {
  const packets: Packet[] = [];
  for (let at = 0; at < stream.length;) {
    const end = at + 62 + stream.readUInt32BE(at + 6);
    if (end > stream.length || stream.readUInt16BE(at + 58) !== crc(stream.subarray(at, at + 58))) {
      throw new Error(`No whole GDP packet at byte ${at}`);
    }
    const payload = stream.subarray(at + 62, end);
    packets.push({ type: stream.readUInt16BE(at + 4), pts: stream.readBigUInt64BE(at + 10), payload });
    at = end;
  }
  return packets;
}
