/** The elements that every pipeline is made of, by their factories' names. */
import { AUDIO_ELEMENTS } from "../elements/audio/elements.ts";
import { autoaudiosink } from "../elements/auto/audio_sink.ts";
import { autovideosink } from "../elements/auto/video_sink.ts";
import { CODEC_ELEMENTS } from "../elements/codecs/elements.ts";
import { DISC_ELEMENTS } from "../elements/discs/elements.ts";
import { FLOW_ELEMENTS } from "../elements/flow/elements.ts";
import { IO_ELEMENTS } from "../elements/io/elements.ts";
import { NETWORK_ELEMENTS } from "../elements/network/elements.ts";
import { SOCKET_ELEMENTS } from "../elements/sockets/elements.ts";
import { SOUND_ELEMENTS } from "../elements/sound/back_ends.ts";
import { SUBTITLE_ELEMENTS } from "../elements/subtitles/elements.ts";
import { VIDEO_ELEMENTS } from "../elements/video/elements.ts";
import { VIDEO_SINKS } from "../elements/window/sink.ts";

export { ELEMENT_FAMILIES, TABLE_ELEMENTS } from "../elements/codecs/elements.ts";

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
