/** Stepping by accurate seeks, each of which lands on the frame that is showing at its time. */
import type { Sample } from "../core/kit.ts";

/** What stepping needs of a paused player. */
export interface Steppable {
  sample(): Sample | undefined;
  seek(to: number): Promise<void>;
}

interface Frame {
  readonly time: number;
  readonly duration: number;
}

/** Seconds: more than a timestamp is ever rounded by, and less than any frame lasts. */
const NUDGE = 1e-6;
/** A frame's stated duration may fall short. Landing on it again tells how long it really shows. */
const TRIES = 3;

/** Stops early at either end of the file. */
export async function stepFrames(player: Steppable, count: number): Promise<void> {
  let frame = shown(player);
  for (let left = Math.abs(count); frame && left > 0; left--) {
    const next = await (count > 0 ? forward(player, frame) : back(player, frame));
    if (!next || next.time === frame.time) break;
    frame = next;
  }
  // The position is to be the frame's own time, and not merely one at which it shows.
  if (frame && count !== 0) await player.seek(Math.max(0, frame.time + NUDGE / 1000));
}

function shown(player: Steppable): Frame | undefined {
  using sample = player.sample();
  return sample?.time === undefined ? undefined : { time: sample.time, duration: sample.duration ?? 0 };
}

async function forward(player: Steppable, from: Frame): Promise<Frame | undefined> {
  let frame: Frame | undefined = from;
  for (let tries = 0; tries < TRIES && frame?.time === from.time; tries++) {
    await player.seek(Math.max(0, frame.time + frame.duration + NUDGE));
    frame = shown(player);
  }
  return frame;
}

async function back(player: Steppable, from: Frame): Promise<Frame | undefined> {
  await player.seek(Math.max(0, from.time - NUDGE));
  return shown(player);
}
