/** What a player tells of its media, in the application's units. */
import type { MediaDescription } from "../elements/codecs/media_description.ts";
import type { Caps } from "../values/caps.ts";
import { decodeEscaped } from "../values/text.ts";

/** A named part of a file. */
export interface Chapter {
  /** Its name, if it has one. */
  readonly title: string | undefined;
  /** In seconds. */
  readonly start: number;
  /** In seconds. */
  readonly end: number;
}

export function chaptersOf(media: MediaDescription | undefined, tagEncoding: string | undefined): Chapter[] {
  return (media?.chapters ?? []).map(({ title, start, end }) => ({
    title: title && decodeEscaped(title, tagEncoding),
    start: start / 1e9,
    end: end / 1e9,
  }));
}

/** Pixels that are not square are stretched, and never squeezed. */
export function displaySize(caps: Caps | undefined): { width: number; height: number } | undefined {
  const { width, height, "pixel-aspect-ratio": ratio } = caps?.structures[0]?.fields ?? {};
  if (typeof width !== "number" || typeof height !== "number") return undefined;
  const aspect = Number(ratio) || 1;
  return { width: Math.round(width * Math.max(aspect, 1)), height: Math.round(height / Math.min(aspect, 1)) };
}

export function frameRate(caps: Caps | undefined): number | undefined {
  return Number(caps?.structures[0]?.get("framerate")) || undefined;
}
