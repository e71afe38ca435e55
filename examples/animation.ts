// Renders two seconds of moving waves, with a rising tone.  Usage: animation.ts OUT.mp4
import { argv } from "node:process";
import { combine, convert, rawAudio, rawVideo } from "../mod.ts";

const [width, height, frameRate, rate] = [320, 180, 30, 48_000];
function* frames(): Generator<Uint8Array> {
  for (let frame = 0; frame < 2 * frameRate; frame++) {
    const level = (at: number) =>
      128 + 127 * Math.sin(at / 3 % width / 30 + at / 3 / width / 20 + frame / 5 + at % 3 * 2);
    yield new Uint8Array(3 * width * height).map((_, at) => level(at));
  }
}
const tone = new Float32Array(2 * rate).map((_, at) =>
  0.3 * Math.sin(2 * Math.PI * (220 + 110 * at / rate) * at / rate)
);
const video = rawVideo(frames(), { width, height, frameRate, format: "RGB" });
await convert(combine({ video, audio: rawAudio([tone], { rate }) }), argv[2]);
