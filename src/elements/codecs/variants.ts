/** Which quality of an HLS or DASH stream to read, as numbers that the demuxer follows without asking again. */

/** One quality of a track, as its manifest describes it. */
export interface Variant {
  /** In bits per second. This and the height are 0 if they are not stated. */
  readonly bitrate: number;
  readonly height: number;
  /** Such as "avc1.64001f,mp4a.40.2". */
  readonly codecs?: string;
  /** Its sound comes from a group of renditions, and so may not be in its own segments. */
  readonly hasSoundApart: boolean;
}

/** A variant, and the speeds in bits per second that it takes to move up to it and to stay with it. */
type Rung = readonly [index: number, toEnter: number, toStay: number];

/** The gap between the two keeps a steady network from moving to and fro. */
const MARGIN_TO_ENTER = 1.5, MARGIN_TO_STAY = 1.1;
/** In place of a speed: it is read only when all others have failed. */
const LAST_RESORT = -1;

const VIDEO_CODEC = /\b(?:avc|hvc|hev|dvh|dva|av01|vp0?[89]|mp4v|vvc)/;

function hasPictures({ height, codecs }: Variant): boolean {
  return height > 0 || !codecs || VIDEO_CODEC.test(codecs);
}

/** Playback moves only among variants that have the same streams, in the same codecs. */
function kindOf(variant: Variant): string {
  const codecs = variant.codecs?.split(",").map((codec) => codec.trim().split(".")[0]).sort();
  return `${hasPictures(variant)} ${variant.hasSoundApart} ${codecs ?? ""}`;
}

/** All the variants, the best first. The demuxer reads the first that works and that its downloads are fast enough for. */
export function ladderOf(variants: readonly Variant[], adapts: boolean): Rung[] {
  const ranked = variants.toSorted((a, b) => +hasPictures(b) - +hasPictures(a) || b.bitrate - a.bitrate);
  const [best] = ranked;
  const isAlike = (variant: Variant) =>
    variant.codecs && best.codecs
      ? kindOf(variant) === kindOf(best)
      : hasPictures(variant) === hasPictures(best) && variant.hasSoundApart === best.hasSoundApart;
  const usual = ranked.filter(isAlike), others = ranked.filter((variant) => !isAlike(variant));
  const speed = (variant: Variant, margin: number) =>
    adapts && variant !== usual.at(-1) ? Math.min(Math.round(variant.bitrate * margin), Number.MAX_SAFE_INTEGER) : 0;
  return [
    ...usual.map((each): Rung => [variants.indexOf(each), speed(each, MARGIN_TO_ENTER), speed(each, MARGIN_TO_STAY)]),
    ...others.map((each): Rung => [variants.indexOf(each), LAST_RESORT, LAST_RESORT]),
  ];
}
