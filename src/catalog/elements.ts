/** The elements that every pipeline is made of, by their factories' names. */
import type { ElementDeclaration } from "../core/kit.ts";
import { AUDIO_ELEMENTS } from "../elements/audio/elements.ts";
import { autoaudiosink } from "../elements/auto/audio_sink.ts";
import { autovideosink } from "../elements/auto/video_sink.ts";
import { CODEC_ELEMENTS, TABLE_ELEMENTS as CODEC_TABLES } from "../elements/codecs/elements.ts";
import { DISC_ELEMENTS } from "../elements/discs/elements.ts";
import { FLOW_ELEMENTS } from "../elements/flow/elements.ts";
import { IO_ELEMENTS } from "../elements/io/elements.ts";
import { NETWORK_ELEMENTS } from "../elements/network/elements.ts";
import { DEPAYLOADERS } from "../elements/rtsp/depayloaders.ts";
import { rtspsrc } from "../elements/rtsp/source.ts";
import { SOCKET_ELEMENTS } from "../elements/sockets/elements.ts";
import { SOUND_ELEMENTS } from "../elements/sound/back_ends.ts";
import { SUBTITLE_ELEMENTS } from "../elements/subtitles/elements.ts";
import { VIDEO_ELEMENTS } from "../elements/video/elements.ts";
import { VIDEO_SINKS } from "../elements/window/sink.ts";

export { ELEMENT_FAMILIES } from "../elements/codecs/elements.ts";

export const TABLE_ELEMENTS: readonly ElementDeclaration[] = [...CODEC_TABLES, ...DEPAYLOADERS];

export const ELEMENTS = {
  autoaudiosink,
  autovideosink,
  rtspsrc,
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
