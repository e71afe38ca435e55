/** The elements that every pipeline is made of, by their factories' names. */
import { AUDIO_ELEMENTS } from "./audio/elements.ts";
import { autoaudiosink } from "./auto/audio_sink.ts";
import { autovideosink } from "./auto/video_sink.ts";
import { CODEC_ELEMENTS } from "./codecs/elements.ts";
import { DISC_ELEMENTS } from "./discs/elements.ts";
import { FLOW_ELEMENTS } from "./flow/elements.ts";
import { IO_ELEMENTS } from "./io/elements.ts";
import { NETWORK_ELEMENTS } from "./network/elements.ts";
import { SOCKET_ELEMENTS } from "./sockets/elements.ts";
import { SOUND_ELEMENTS } from "./sound/back_ends.ts";
import { SUBTITLE_ELEMENTS } from "./subtitles/elements.ts";
import { VIDEO_ELEMENTS } from "./video/elements.ts";
import { VIDEO_SINKS } from "./video_sink.ts";

export { ELEMENT_FAMILIES, TABLE_ELEMENTS } from "./codecs/elements.ts";

export const ELEMENTS = {
  autoaudiosink,
  autovideosink,
  ...AUDIO_ELEMENTS,
  ...CODEC_ELEMENTS,
  ...DISC_ELEMENTS,
  ...FLOW_ELEMENTS,
  ...IO_ELEMENTS,
  ...NETWORK_ELEMENTS,
  ...SOUND_ELEMENTS,
  ...SOCKET_ELEMENTS,
  ...SUBTITLE_ELEMENTS,
  ...VIDEO_ELEMENTS,
  ...VIDEO_SINKS,
};
