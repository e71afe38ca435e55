import type { Subscription } from "../../core/kit.ts";
import type { PlayBin } from "../../playback/play_bin.ts";
import type { Input } from "../inputs/input.ts";
import type { Entry } from "./lineup.ts";
import type { Playback } from "./playback.ts";

/** What can be changed about a playback that none of its events tells of. */
export type Change = "volume" | "rate" | "position" | "list";

/** A playback, as Playline's own remote controls see it. */
export interface Insides {
  readonly playback: Playback;
  readonly player: PlayBin;
  heard(): Entry | undefined;
  /** It may be ahead of what is heard. */
  opened(): Entry | undefined;
  hasNeighbour(direction: 1 | -1): boolean;
  /** The percentage of what a download needs before it plays on. */
  buffered(): number;
  /** Whether it is paused, or has been asked to. */
  wantsPause(): boolean;
  /** Has a line shown for a moment, wherever the user may be looking. */
  notify(text: string): void;
  onNotice(handler: (text: string) => void): Subscription;
  onChange(handler: (change: Change) => void): Subscription;
}

/** Begins to serve a playback. */
export type Attendant = (insides: Insides) => Disposable;

/** The last part of a file's path, or else all that the input is called. */
export function shortName({ uri, name }: Input): string {
  return uri.startsWith("file:") ? name.slice(name.lastIndexOf("/") + 1) : name;
}

/** What to call the item that is being heard. */
export function titleOf({ playback, player, heard }: Insides): string {
  const input = heard()?.input as Input | undefined;
  const { artist, title } = player.tags;
  const tagged = title && (artist ? `${artist} - ${title}` : title);
  // Radio's titles change with each song, which says more than a list's name for the station.
  const [first, second] = playback.duration === undefined ? [tagged, input?.title] : [input?.title, tagged];
  return first || second || (input ? shortName(input) : "");
}
