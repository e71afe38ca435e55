// Says back what you said, and stops when you speak again. Wear headphones.  Usage: assistant.ts [MICROPHONE]
import { argv } from "node:process";
import { audioChunks, microphone, play, type Playback, rawAudio } from "../mod.ts";

let said: Float32Array[] = [], quietSeconds = 0, answer: Playback | undefined;
console.log("Listening.");
for await (const chunk of audioChunks(microphone({ device: argv[2] }), { rate: 16_000, channels: 1 })) {
  const samples = chunk.toFloat32();
  quietSeconds = samples.some((sample) => Math.abs(sample) > 0.05) ? 0 : quietSeconds + chunk.duration!;
  if (quietSeconds === 0 && answer?.state === "playing") {
    await answer.stop();
    console.log(`Interrupted after ${answer.position?.toFixed(1)} s.`);
  }
  if (quietSeconds === 0 || said.length > 0) said.push(samples);
  if (quietSeconds > 0.5 && said.length > 0) [answer, said] = [play(rawAudio(said, { rate: 16_000 })), []];
}
