/** What playbin declares: its properties and signals. */
import {
  double,
  type ElementDeclaration,
  FASTEST,
  int,
  nanoseconds,
  PIPELINE_PROPERTIES,
  type Property,
  readOnly,
  signal,
  SLOWEST,
  string,
} from "../core/kit.ts";
import { CUE_SIGNAL, SUBTITLE_ENCODING } from "../elements/subtitles/elements.ts";
import { OUTPUT_PROPERTIES } from "./output_properties.ts";
import type { TrackType } from "./tracks.ts";
import { ELEMENT_SETUP, SOURCE_PROPERTY, SOURCE_SETUP } from "./uri_decode_bin.ts";
import { uri } from "./uri_property.ts";

function count(type: TrackType): Property<number, never> {
  return readOnly(int({ default: 0, min: 0, option: false, summary: `How many ${type} tracks there are` }));
}

function current(type: TrackType): Property<number> {
  return int({
    default: -1,
    min: -1,
    option: false,
    summary: `The ${type} track that plays; -1 chooses the usual one`,
  });
}

/** All of playbin's declaration but its class. */
export const PLAYBIN = {
  name: "playbin",
  summary: "Plays a URI",
  klass: "Generic/Bin/Player",
  properties: {
    uri: uri(
      `What to play next, which may be an M3U or PLS list: from the next change to "paused" on, or else after the current file`,
    ),
    suburi: uri("A file of subtitles"),
    "uri-start": nanoseconds({
      default: 0n,
      option: false,
      summary: "Where each file begins that is opened from now on",
    }),
    "uri-end": nanoseconds({ default: -1n, min: -1n, option: false, summary: "Where each ends; -1 for its own end" }),
    "start-rate": double({
      default: 1,
      min: SLOWEST,
      max: FASTEST,
      option: false,
      summary: `The speed from the next change to "paused" on, until a seek sets another`,
    }),
    "current-uri": readOnly(string({ option: false, summary: "What is being heard" })),
    "current-suburi": readOnly(string({ option: false, summary: "Its file of subtitles" })),
    source: SOURCE_PROPERTY,
    "n-audio": count("audio"),
    "n-video": count("video"),
    "n-text": count("text"),
    "current-audio": current("audio"),
    "current-video": current("video"),
    "current-text": current("text"),
    "tag-encoding": { ...SUBTITLE_ENCODING, summary: "The code page of legacy tags that name none" },
    ...OUTPUT_PROPERTIES,
    ...PIPELINE_PROPERTIES,
  },
  signals: {
    "about-to-finish": signal(`The last file is near its end: set "uri" now, and that follows with no gap`),
    "source-setup": SOURCE_SETUP,
    "element-setup": ELEMENT_SETUP,
    "audio-changed": signal("The audio tracks are known, or are others now"),
    "video-changed": signal("The video tracks are known, or are others now"),
    "text-changed": signal("The text tracks are known, or are others now"),
    cue: CUE_SIGNAL,
  },
} as const satisfies ElementDeclaration;

/** @ignore The properties and signals of a PlayBin. */
export type PlayBinTraits = typeof PLAYBIN;
