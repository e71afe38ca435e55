// How soon a steered playback answers, at the sound server's monitor.
import { setTimeout as sleep } from "node:timers/promises";
import { Child } from "../tests/support/child.ts";
import type { Desktop } from "../tests/support/desktop.ts";
import { generate } from "../tests/support/media.ts";
import { SAMPLE_RATE } from "../tests/support/sound.ts";
import { measure, type Runtime, under } from "./measure.ts";
import { blip, once } from "./media.ts";

const steady = once(() => generate("steady.wav", "-f lavfi -i aevalsrc=0.5:s=48000:d=10 -ac 2"));
const STREAMS = Object.entries({
  "s.mp3": "-ar 44100 -b:a 48k -write_xing 0 -id3v2_version 0",
  "s.opus": "-b:a 48k -vbr off -page_duration 20000",
  "s.aac": "-b:a 48k",
  "s.wav": "-ar 24000 -seekable 0",
}).map(([name, options]) =>
  [name.slice(2), once(() => generate(name, `-f lavfi -i anoisesrc=a=0.8:d=5 ${options}`))] as const
);

/** From `start` until the sound begins or ends, to within the 5 ms in which the sound server is recorded. */
export async function untilHeard({ sound }: Desktop, start: () => unknown, loud = true): Promise<number> {
  await using recorder = await sound.record();
  await recorder.waitForMore(0.05);
  const mark = recorder.length;
  await start();
  const isThere = (value: number, index: number) => index >= mark && Math.abs(value) > 0.1 === loud;
  const heard = await recorder.waitFor((samples) => samples.some(isThere), "the change");
  return (heard.findIndex(isThere) - mark) / SAMPLE_RATE * 1000;
}

export async function answers(desktop: Desktop, runtime: Runtime): Promise<Record<string, number>> {
  async function warmed(what: string, file: string): Promise<Child> {
    const child = new Child(under(runtime, "programs/answers.ts", what, file), { env: desktop.env, input: "open" });
    await child.waitForLine("warm");
    return child;
  }
  async function time(what: string, file: string, loud = true): Promise<number> {
    await using child = await warmed(what, file);
    return await untilHeard(desktop, () => child.write("\n"), loud);
  }
  /** A sound is started by another process, and the time that it took to be heard is taken off. */
  async function timeMicrophone(): Promise<number> {
    await using listener = await warmed("microphone", "");
    await using player = await warmed("sound", blip());
    let began = 0, arrived = 0;
    const toBeHeard = await untilHeard(desktop, async () => {
      began = performance.now();
      player.write("\n");
      while (!listener.stdout.includes("heard") && listener.running) await sleep(1);
      arrived = performance.now();
    });
    return arrived - began - toBeHeard;
  }

  const figures: Record<string, number> = { "ms: sound.play()": await time("sound", blip()) };
  for (const what of ["volume", "mute", "PlayBin volume", "pause", "stop"]) {
    figures[`ms: ${what}`] = await time(what, steady(), false);
  }
  for (const [kind, file] of STREAMS) figures[`ms: ${kind} in real time`] = await time("stream", file());
  return { ...figures, "ms: rawAudio": await time("raw", blip()), "ms: microphone": await timeMicrophone() };
}

export async function paplay(desktop: Desktop): Promise<Record<string, number>> {
  return { "ms: sound.play()": await untilHeard(desktop, () => measure(["paplay", blip()], desktop.env)) };
}
