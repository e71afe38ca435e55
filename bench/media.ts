// The benchmark's own media, each made when a job first needs it.
import process from "node:process";
import { generate } from "../tests/support/media.ts";

export const QUICK = process.argv.includes("--quick");
export const [SECONDS, SIZE] = QUICK ? [2, "320x180"] : [20, "1920x1080"];
export const [PLAYED_SECONDS, LOOPS, MP3_SECONDS] = QUICK ? [1, 5, 10] : [8, 5, 1200];

function once(make: () => string): () => string {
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
export const loopedClip = once(() =>
  generate("looped.mp4", ["-stream_loop", `${LOOPS - 1}`, "-i", clip(), "-c", "copy"])
);
export const longMp3 = once(() => generate("long.mp3", `-f lavfi -i anoisesrc=r=44100:a=0.2:d=${MP3_SECONDS} -ac 2`));
export const blip = once(() => generate("blip.wav", "-f lavfi -i aevalsrc=0.5:s=48000:d=0.05 -ac 2"));
