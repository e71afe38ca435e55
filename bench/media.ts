// The benchmark's own media, each made when a job first needs it.
import process from "node:process";
import { ffmpeg, generate } from "../tests/support/media.ts";
import { withFrame } from "./programs/checksum.ts";

export const QUICK = process.argv.includes("--quick");
export const [SECONDS, SIZE] = QUICK ? [2, "320x180"] : [20, "1920x1080"];
export const [PLAYED_SECONDS, LOOPS, MP3_SECONDS] = QUICK ? [1, 5, 10] : [8, 5, 1200];

export function once(make: () => string): () => string {
  let path: string | undefined;
  return () => path ??= make();
}

/** 1080p30 H.264 at 6 Mb/s with B-frames, a keyframe every 2 s, and stereo AAC. */
export const clip = once(() =>
  generate(
    "clip.mp4",
    `-f lavfi -i testsrc2=s=${SIZE}:r=30:d=${SECONDS} -f lavfi -i sine=r=48000:d=${SECONDS} -ac 2 -pix_fmt yuv420p
     -c:v libx264 -preset veryfast -b:v 6M -bf 3 -g 60 -sc_threshold 0`,
  )
);
export const playedClip = once(() => generate("played.mp4", ["-i", clip(), "-t", `${PLAYED_SECONDS}`, "-c", "copy"]));
export const smallClip = once(() => generate("small.mp4", ["-i", playedClip(), "-s", "160x90", "-c:a", "copy"]));

const looped = (times: number) =>
  once(() => generate("looped.mp4", ["-stream_loop", `${times - 1}`, "-i", clip(), "-c", "copy"]));
export const [loopedClip, tenfoldClip] = [looped(LOOPS), looped(10)];
export const longMp3 = once(() => generate("long.mp3", `-f lavfi -i anoisesrc=r=44100:a=0.2:d=${MP3_SECONDS} -ac 2`));
export const blip = once(() => generate("blip.wav", "-f lavfi -i aevalsrc=0.5:s=48000:d=0.05 -ac 2"));

let middleRows: Uint8Array | undefined;

/** What a program that reads the first `count` frames of the clip must print, by FFmpeg's own pictures. */
export function expectedOfFrames(count: number): string {
  const rows = middleRows ??= ffmpeg(`-i ${clip()} -vf extractplanes=y,crop=iw:1:0:ih/2 -f rawvideo -`);
  const width = rows.length / (SECONDS * 30);
  let checksum = 0;
  for (let index = 0; index < count; index++) checksum = withFrame(checksum, rows, index * width, width);
  return `${count} ${checksum}`;
}
