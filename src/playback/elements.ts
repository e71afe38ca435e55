/** The bins that plug elements by themselves, by their factories' names. */
import { defineElement } from "../core/kit.ts";
import { decodebin } from "./decode_bin.ts";
import { playbin } from "./play_bin.ts";
import { playsink } from "./play_sink.ts";
import { uridecodebin } from "./uri_decode_bin.ts";

export const PLAYBACK_ELEMENTS = {
  decodebin,
  decodebin3: defineElement({ ...decodebin, name: "decodebin3", summary: "Another name for decodebin" }),
  playbin,
  playbin3: defineElement({ ...playbin, name: "playbin3", summary: "Another name for playbin" }),
  playsink,
  uridecodebin,
  uridecodebin3: defineElement({ ...uridecodebin, name: "uridecodebin3", summary: "Another name for uridecodebin" }),
};
