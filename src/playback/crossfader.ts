import { always, defineElement, nanoseconds } from "../core/kit.ts";
import { RAW_AUDIO } from "../values/raw_caps.ts";

/** An audio sink takes its sound this long before that is heard. */
const SINK_LEAD = 200_000_000;

/** A fade that begins sooner than this from now would have to change sound that the sink has taken. */
export const FADE_LEAD = SINK_LEAD + 100_000_000;

/** Mixes the streams that a sequencer has made overlap: see `modules/effects/crossfader.c`. */
export const crossfader = defineElement({
  name: "crossfader",
  summary: "Fades each stream into the next",
  klass: "Filter/Effect/Audio",
  pads: { sink: always(RAW_AUDIO), src: always(RAW_AUDIO) },
  properties: { duration: nanoseconds({ default: 0n, summary: "Of the longest fade" }) },
  node: "crossfader",
  module: "effects",
  options: { lead: SINK_LEAD },
});
