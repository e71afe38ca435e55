/** The bins that plug elements by themselves, by their factories' names. */
import { decodebin } from "./decode_bin.ts";
import { playbin } from "./play_bin.ts";
import { playsink } from "./play_sink.ts";
import { uridecodebin } from "./uri_decode_bin.ts";

export const PLAYBACK_ELEMENTS = { decodebin, playbin, playsink, uridecodebin };
