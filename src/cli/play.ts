import process from "node:process";
import "../catalog/builtins.ts";
import { PlayBin } from "../playback/play_bin.ts";
import { reportWarnings } from "../script/warnings.ts";
import { formatClock } from "../values/time.ts";

export async function run(files: string[]): Promise<number> {
  if (files.length === 0) {
    console.error("Usage: playline play FILE…");
    return 2;
  }
  await using player = new PlayBin();
  reportWarnings(player);
  using _progress = showProgress(player);
  for (const file of files) {
    player.setState("ready");
    player.uri = file;
    await player.play();
    await player.finished();
  }
  return 0;
}

function showProgress(player: PlayBin): Disposable | undefined {
  if (!process.stderr.isTTY) return undefined;
  const timer = setInterval(() => {
    const { position = 0, duration } = player;
    process.stderr.write(`\r${formatClock(position)}${duration ? ` / ${formatClock(duration)}` : ""}\x1b[K`);
  }, 200);
  return {
    [Symbol.dispose]() {
      clearInterval(timer);
      process.stderr.write("\r\x1b[K");
    },
  };
}
