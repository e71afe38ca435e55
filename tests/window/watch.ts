import type { Pipeline } from "../../mod.ts";
import { readFrameIndex } from "../support/media.ts";
import type { Box, Picture } from "../support/picture.ts";
import type { Screen } from "../support/screen.ts";
import { until } from "../support/until.ts";

/** The index of the frame of an `indexedClip` that is on the screen now. */
export function shownIndex(screen: Screen, box?: Box): number | undefined {
  return readFrameIndex(screen.screenshot(), box);
}

/** What the screen's one window shows now. */
export async function windowPicture(screen: Screen): Promise<Picture> {
  const window = await screen.waitForWindow();
  return screen.screenshot().crop(window);
}

/** Waits until all that is not black on the screen is exactly `box`. */
export function waitForLitBox(screen: Screen, box: Box): Promise<Picture> {
  let seen: Box | undefined;
  return until(() => {
    const picture = screen.screenshot();
    seen = picture.litBox();
    return seen?.x === box.x && seen.y === box.y && seen.width === box.width && seen.height === box.height && picture;
  }, () => `a picture at ${JSON.stringify(box)}; it is at ${JSON.stringify(seen)}`);
}

/** The error that ends a pipeline's run. */
export async function nextError(pipeline: Pipeline): Promise<{ code: string; message: string }> {
  return (await pipeline.bus.waitFor("error")).error;
}
