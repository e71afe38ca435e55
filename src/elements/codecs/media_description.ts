/** What a demuxer learns of its media, as the node writes it and as applications see it. */
import type { StreamKind } from "../../values/codecs.ts";
import { formatToCaps, type NativeFormat, toFraction } from "../../values/native_format.ts";
import type { StreamInfo } from "../../values/stream_info.ts";
import { toTagList } from "../../values/tags.ts";

export interface StreamDescription {
  readonly index: number;
  readonly codec: string;
  readonly kind?: StreamKind;
  readonly isDefault: boolean;
  readonly isForced: boolean;
  readonly format: NativeFormat;
  readonly duration?: number;
  /** It is closed captions, which are stored within the pictures. */
  readonly isInVideo?: boolean;
  /** The most pictures that are decoded before one that is shown earlier. */
  readonly reordering?: number;
  /** An edit list leaves out pictures at that end, which are still there for others to refer to. */
  readonly hidesFirstPictures?: boolean;
  readonly hidesLastPictures?: boolean;
  readonly tags: Readonly<Record<string, string>>;
}

/** Times are nanoseconds. */
export interface MediaDescription {
  readonly container: string;
  readonly duration?: number;
  readonly seekable: boolean;
  /** It is several Ogg files, one after another. */
  readonly isChained?: boolean;
  readonly tags: Readonly<Record<string, string>>;
  readonly chapters: readonly { readonly title?: string; readonly start: number; readonly end: number }[];
  readonly streams: readonly StreamDescription[];
}

export function streamType({ kind }: Pick<StreamDescription, "kind">): StreamInfo["type"] {
  return kind === "audio" || kind === "video" ? kind : kind === "subtitle" ? "text" : "unknown";
}

export function toStreamInfo(stream: StreamDescription, tagEncoding?: string): StreamInfo {
  const { format } = stream;
  const tags = toTagList(stream.tags, tagEncoding);
  const details = {
    language: tags["language-code"],
    width: format.width,
    height: format.height,
    frameRate: toFraction(format.frameRate)?.valueOf() || undefined,
    pixelAspectRatio: toFraction(format.pixelAspect)?.valueOf(),
    rotation: format.rotation,
    bitDepth: format.bitDepth,
    transfer: format.transfer,
    primaries: format.primaries,
    sampleRate: format.rate,
    channels: format.channels,
  };
  const known = Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined));
  return Object.freeze({ type: streamType(stream), codec: stream.codec, caps: formatToCaps(format), tags, ...known });
}
