/** Keeps a loop over a live source near the present. */
import type { Sample } from "../../core/kit.ts";

/** A loop may fall this many seconds behind, and make up for it later, before it loses anything. */
const MOST_LAG = 0.5;

/**
 * Leaves out the frames that a slow loop has fallen behind by. It goes by the clock, not by how many are waiting: HLS
 * delivers seconds at once, and a loop that is as fast as real time must get them all.
 */
export async function* keepingUp(frames: AsyncIterable<Sample>, isLive: () => boolean): AsyncIterable<Sample> {
  let lag = 0;
  let isCatchingUp = false;
  let previous: { time: number; cameAt: number } | undefined;
  let askedAt = 0;
  for await (const frame of frames) {
    const [time, now] = [frame.time, performance.now() / 1000];
    if (previous && time !== undefined && isLive()) {
      const step = time - previous.time;
      // A frame that had to be waited for is the newest there is, however late the source has become.
      const isNewest = step > 0 && now - askedAt > 0.8 * step;
      lag = isNewest ? 0 : Math.max(0, lag + now - previous.cameAt - step);
      isCatchingUp = lag > (isCatchingUp ? 0 : MOST_LAG);
    }
    if (time !== undefined) previous = { time, cameAt: now };
    if (!isCatchingUp) yield frame;
    askedAt = performance.now() / 1000;
  }
}
