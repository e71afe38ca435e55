/** The kinds of stream that are presented, one of each at a time. */
import type { StreamDescription } from "../elements/codecs/media_description.ts";

/** Video comes first, so that a visualization is never plugged only to make way for it. */
export const TRACK_TYPES = ["video", "audio", "text"] as const;

export type TrackType = typeof TRACK_TYPES[number];

/** For each type, the index of the track to play, -1 for the usual one, or `undefined` for none. */
export type TrackWishes = Readonly<Record<TrackType, number | undefined>>;

/** A wish that the file cannot meet gets its default track. */
export function chooseTrack(
  tracks: readonly StreamDescription[],
  wish: number | undefined,
): StreamDescription | undefined {
  if (wish === undefined) return undefined;
  return tracks[wish] ?? tracks.find(({ isDefault }) => isDefault) ?? tracks[0];
}
