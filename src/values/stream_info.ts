import type { Caps } from "./caps.ts";
import type { TagList } from "./tags.ts";

/** One stream of a file or broadcast. */
export interface StreamInfo {
  /** Cover art is a tag, never a video stream. */
  type: "audio" | "video" | "text" | "unknown";
  /** The codec's short name. */
  codec: string;
  /** The format before decoding. */
  caps: Caps;
  /** The stream's own tags. */
  tags: TagList;
  /** An ISO 639 code. */
  language?: string;
  /** As stored, before rotation and pixel aspect. */
  width?: number;
  /** As stored, before rotation and pixel aspect. */
  height?: number;
  /** Frames a second. */
  frameRate?: number;
  /** A pixel's width divided by its height. */
  pixelAspectRatio?: number;
  /** Degrees clockwise that make the picture upright. */
  rotation?: 0 | 90 | 180 | 270;
  /** The bits of each component of a pixel. */
  bitDepth?: number;
  /** FFmpeg's name for the transfer function. HDR is "smpte2084" (PQ, as in HDR10) or "arib-std-b67" (HLG). */
  transfer?: string;
  /** FFmpeg's name for the colour primaries, such as "bt709" or "bt2020". */
  primaries?: string;
  /** Samples a second, in each channel. */
  sampleRate?: number;
  /** How many audio channels there are. */
  channels?: number;
}
