import "../catalog/builtins.ts";
import { PlayBin } from "../playback/play_bin.ts";
import { reportWarnings } from "./warnings.ts";

/** Plays a file in a window and on the speakers. Resolves once the last sample has been heard. */
export async function play(input: string | URL): Promise<void> {
  await using player = new PlayBin({ uri: input });
  reportWarnings(player);
  await player.play();
  await player.finished();
}
