import type { ElementDeclaration, ElementFamily } from "../../core/kit.ts";
import { AUDIO_ENCODERS } from "./audio_encoders.ts";
import { AV_ENCODERS } from "./av_encoders.ts";
import { AV_MUXERS } from "./av_muxers.ts";
import { AV_DECODERS, NAMED_DECODERS } from "./decoders.ts";
import { AV_DEMUXERS, DEMUXERS } from "./demuxers.ts";
import { hlssink2 } from "./hls_sink.ts";
import { MUXERS } from "./muxers.ts";
import { NAL_PARSERS, PLAIN_PARSERS } from "./parsers.ts";
import { splitmuxsink } from "./split_mux_sink.ts";
import { typefind } from "./typefind.ts";
import { VIDEO_ENCODERS } from "./video_encoders.ts";

/** Those whose properties are typed by their names. */
export const CODEC_ELEMENTS = {
  hlssink2,
  splitmuxsink,
  typefind,
  ...AUDIO_ENCODERS,
  ...VIDEO_ENCODERS,
  ...MUXERS,
  ...NAL_PARSERS,
};

/** Those that are rows of a table. */
export const TABLE_ELEMENTS: readonly ElementDeclaration[] = [...DEMUXERS, ...NAMED_DECODERS, ...PLAIN_PARSERS];

export const ELEMENT_FAMILIES: readonly ElementFamily[] = [AV_DECODERS, AV_DEMUXERS, AV_ENCODERS, AV_MUXERS];
