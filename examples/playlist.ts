// Plays files one after another with no gap, or fades each into the next.  Usage: playlist.ts [--crossfade=SECONDS] FILE…
import { parseArgs } from "node:util";
import { ElementFactory, InterpolationControlSource, play, PlayBin, probe } from "../mod.ts";

const { values, positionals: files } = parseArgs({
  options: { crossfade: { type: "string" } },
  allowPositionals: true,
});
const overlap = Number(values.crossfade ?? 0);

/** Starts a file that fades in and out. `fading` resolves when it is time for the next. */
async function startFaded(file: string): Promise<{ fading: Promise<unknown>; done: Promise<void> }> {
  const { duration = 0 } = await probe(file);
  const fade = Math.min(overlap, duration / 2);
  const fader = ElementFactory.make("volume");
  const curve = new InterpolationControlSource([[0, 0], [fade, 1], [duration - fade, 1], [duration, 0]]);
  fader.control("volume", curve, { absolute: true });

  const player = new PlayBin({ uri: file, "audio-filter": fader, "video-sink": null });
  await player.play();
  return { fading: player.reached(duration - fade), done: player.finished().finally(() => player.stop()) };
}

if (overlap > 0) {
  const playing: Promise<void>[] = [];
  for (const file of files) {
    const { fading, done } = await startFaded(file);
    playing.push(done);
    await fading;
  }
  await Promise.all(playing);
} else {
  await play(files, { video: false });
}
