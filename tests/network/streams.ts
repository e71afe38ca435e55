/** One clip in two qualities, as HLS and as DASH, for the tests of both. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { range, type Recording } from "../media/recording.ts";
import { generate, indexedClip } from "../support/media.ts";
import { beginFile, type Exchange, sendStatus } from "./server.ts";

export const [SECONDS, FPS, LOW, HIGH] = [6, 25, 64, 128];
export const ALL_FRAMES = range(0, SECONDS * FPS);

const source = indexedClip({ name: "clip.mkv", seconds: SECONDS, width: HIGH, height: 64, sound: true }).path;
const X264 = `-c:v libx264 -g ${FPS} -sc_threshold 0`;
/** Its streams are the high video, the low video and the sound. The videos differ in how far they reorder frames. */
export const clip = generate(
  "clip.mp4",
  `-i ${source} -map 0:v -map 0:v -map 0:a ${X264} -s:v:1 ${LOW}x32 -bf:v:1 0 -c:a aac`,
);

/** Copies streams of the clip into `name` and its segments of a second. Returns the path of `name`. */
export function hls(name: string, options: string): string {
  return generate(name, `-i ${clip} -c copy -output_ts_offset 10 -hls_time 1 -hls_playlist_type vod ${options}`);
}

export function dash(options = "", maps = "-map 0"): string {
  const sets = ["-adaptation_sets", "id=0,streams=v id=1,streams=a"];
  return generate("film.mpd", [...`-i ${clip} ${maps} -c copy -seg_duration 1 ${options}`.trim().split(" "), ...sets]);
}

export function sendText(exchange: Exchange, text: string): void {
  exchange.socket.write(beginFile(exchange, new TextEncoder().encode(text)));
}

/** The file of the request's name that lies beside one of `paths`. */
export function fileFor({ path }: Exchange, paths: readonly string[]): Uint8Array | undefined {
  for (const sibling of paths) {
    try {
      return readFileSync(join(dirname(sibling), path.split("/").at(-1)!));
    } catch { /* it may be beside the next */ }
  }
}

/** Answers with that file, and keeps the connection. */
export function sendPart(exchange: Exchange, ...paths: string[]): void {
  const bytes = fileFor(exchange, paths);
  if (bytes) exchange.socket.write(beginFile(exchange, bytes));
  else sendStatus(exchange, 404);
}

export const indicesOf = ({ frames }: Recording) => frames.map(({ index }) => index);

/** The width of the pictures in each second. */
export const widthsOf = ({ frames }: Recording) => frames.filter((_, i) => i % FPS === 12).map(({ width }) => width);

/** Each chunk of sound begins where the one before it ends, and there are about `seconds` of them. */
export function assertUnbroken({ chunks, sampleCount }: Recording, seconds: number): void {
  chunks.slice(1).forEach(({ time }, i) => {
    const end = chunks[i].time + chunks[i].samples.length / chunks[i].rate;
    assert.ok(Math.abs(time - end) < 0.001, `the sound jumps from ${end} to ${time}`);
  });
  assert.ok(Math.abs(sampleCount / chunks[0].rate - seconds) < 0.06, `${sampleCount} samples`);
}
