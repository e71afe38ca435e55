/** The elements that every pipeline is made of, by their factories' names. */
import type { ElementFamily } from "../core/registry.ts";
import { autoaudiosink, autovideosink } from "./auto_sinks.ts";
import { capsfilter } from "./caps_filter.ts";
import { audioconvert, audioresample, videoconvert, videoscale, volume } from "./converters.ts";
import { AV_DECODERS } from "./decoders.ts";
import { AV_DEMUXERS, DEMUXERS } from "./demuxers.ts";
import { fakesink, fakesrc } from "./fakes.ts";
import { filesrc } from "./files.ts";
import { PULSE_ELEMENTS } from "./pulse.ts";
import { multiqueue, queue } from "./queues.ts";
import { typefind } from "./typefind.ts";
import { VIDEO_SINKS } from "./video_sink.ts";

/** Those whose properties are typed by their names. */
export const ELEMENTS = {
  audioconvert,
  audioresample,
  autoaudiosink,
  autovideosink,
  capsfilter,
  fakesink,
  fakesrc,
  filesrc,
  multiqueue,
  queue,
  typefind,
  videoconvert,
  videoscale,
  volume,
  ...PULSE_ELEMENTS,
  ...VIDEO_SINKS,
};

/** Those that are rows of a table. */
export const TABLE_ELEMENTS = DEMUXERS;

export const ELEMENT_FAMILIES: readonly ElementFamily[] = [AV_DECODERS, AV_DEMUXERS];
