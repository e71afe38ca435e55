/** What `convert` takes and gives. */
import type { Abortable } from "../../core/kit.ts";
import type { Time } from "../../values/time.ts";
import type { Warnable } from "../warnings.ts";

/** The options of {@link convert}. With a list, they apply to the joined whole. */
export interface ConvertOptions extends Abortable, Warnable {
  /** Such as "mp4" or "webm". By default the ending of the output's name says; a stream needs it. */
  container?: string;
  /** Where to begin. */
  start?: Time;
  /** Where to end. */
  end?: Time;
  /** `false` leaves the picture out. Any member but the codec "copy" has it encoded. */
  video?: false | {
    /** "h264", "hevc", "vp9", "av1", …, the name of one of FFmpeg's encoders, or "copy", which fails where it cannot. */
    codec?: string;
    /** Give one of the two sides to keep the display aspect. */
    width?: number;
    /** Give both sides to stretch the picture to that size. */
    height?: number;
    /** Frames are dropped or repeated to make this many a second. */
    frameRate?: number;
    /** From 1 to 100, and much the same in every codec. By default 68. */
    quality?: number;
    /** Bits a second, in place of a quality. */
    bitrate?: number;
    /** An FFmpeg filter graph. It gets upright pictures, before they are resized. */
    filter?: string;
    /** The encoder's own, such as `{ preset: "veryfast", crf: 23 }`. One that it does not know is an error. */
    options?: Record<string, string | number>;
  };
  /** `false` leaves the sound out. Any member but the codec "copy" has it encoded. */
  audio?: false | {
    /** "aac", "opus", "mp3", "flac", …, the name of one of FFmpeg's encoders, or "copy". */
    codec?: string;
    /** Samples a second. */
    rate?: number;
    /** A mix down to fewer is scaled so that it cannot clip. */
    channels?: number;
    /** Bits a second. */
    bitrate?: number;
    /** The integrated loudness to reach, in LUFS. */
    loudness?: number;
    /** An FFmpeg filter graph. */
    filter?: string;
    /** The encoder's own. One that it does not know is an error. */
    options?: Record<string, string | number>;
  };
  /** `false` leaves them out. */
  subtitles?: false;
  /** Laid over the input's tags; `null` removes one. `false` writes none of them, so no place or date either. */
  tags?: false | { [tag: string]: unknown; image?: { data: Uint8Array; mimeType: string } | null };
  /** "exact" by default. "keyframe" starts at the keyframe before, and encodes nothing. */
  cut?: "exact" | "keyframe";
  /** Without it, an output that exists is the error "exists". */
  overwrite?: boolean;
  /** Called ten times a second, and at the end, with the seconds written. If it throws, the call rejects. */
  onProgress?(position: number, duration: number | undefined): void;
}

/** A promise of the finished output. */
export interface Conversion extends Promise<Converted> {
  /** Ends here, and finishes the file. An abort leaves none. */
  stop(): Promise<Converted>;
}

/** What has been written. */
export interface Converted {
  /** In seconds. */
  duration: number;
  /** In bytes. For HLS, of the playlist and its segments together. */
  size: number;
  /** One for each stream of the input. `codec` is the output's, or for one that was dropped, the input's. */
  streams: {
    type: "audio" | "video" | "text" | "unknown";
    action: "copied" | "encoded" | "partly-encoded" | "dropped";
    codec: string;
    reason?: string;
  }[];
}
