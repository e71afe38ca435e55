/** The raw format in which a track's parts meet, and how it is then encoded. */
import type { LibraryEncoder } from "../../elements/codecs/av_encoders.ts";
import { type Encoding, paletteGraph, pcmFormat } from "../../encoding/chains.ts";
import { demandEncoder, isLossless, isPcm, settingsFor, WEB_VIDEO } from "../../encoding/encoders.ts";
import { Caps } from "../../values/caps.ts";
import { formatToCaps, type NativeFormat, toFraction, toFrameRate } from "../../values/native_format.ts";
import { VIDEO_FORMATS, videoFormatName } from "../../values/raw_formats.ts";
import type { AudioWishes, Request, VideoWishes } from "./request.ts";
import type { Track } from "./tracks.ts";

export interface Recipe {
  readonly raw: NativeFormat;
  readonly encoding: Encoding;
}

/** What the whole conversion is like. */
export interface Circumstances {
  readonly isLive: boolean;
  /** In nanoseconds. */
  readonly duration: number | undefined;
}

const USUAL_FRAME_RATE = 25;
const STILL_FRAME_RATE = "5/1";
/** Browsers slow a faster GIF down to ten frames a second. */
const FASTEST_GIF = 50;
const MOST_GIF_BYTES_HELD = 64 << 20;
/** Where a killed recording can end, and where a segment can begin. */
const SHORT_GROUP_SECONDS = 2;
const OPUS_RATE = 48_000;
/** FFmpeg does not list these. */
const MOST_CHANNELS: Readonly<Record<string, number>> = { aac: 8, opus: 8, vorbis: 8, flac: 8 };

/** The caps that fix a raw format, but for its frame rate. */
export function capsOf(raw: NativeFormat): Caps {
  return Caps.of(formatToCaps(raw).structures[0].without("framerate", "interlace-mode"));
}

function upright({ width, height, pixelAspect = "1/1", rotation = 0 }: NativeFormat): Partial<NativeFormat> {
  if (rotation % 180 === 0) return { width, height, pixelAspect };
  return { width: height, height: width, pixelAspect: pixelAspect.split("/").reverse().join("/") };
}

function rawPictures({ source, stream: { format } }: Track, { codec, name }: LibraryEncoder): NativeFormat {
  const own = VIDEO_FORMATS.includes(videoFormatName(format.pixels ?? "")) ? format.pixels! : "bgra";
  const keepsAlpha = name.startsWith("libvpx") && own.startsWith("yuva");
  const pixels = WEB_VIDEO.includes(codec) ? keepsAlpha ? "yuva420p" : "yuv420p" : codec === "gif" ? "bgra" : own;
  const isLarge = format.width! >= 1280 || format.height! > 576;
  const stated = ["bt709", "smpte170m", "bt470bg"].includes(format.matrix!) ? format.matrix : undefined;
  const matrix = stated ?? (isLarge || format.matrix?.startsWith("bt2020") ? "bt709" : "smpte170m");
  const frameRate = source.isStill ? STILL_FRAME_RATE : format.frameRate;
  return {
    media: "video",
    pixels,
    ...upright(format),
    frameRate,
    ...WEB_VIDEO.includes(codec) && { matrix, range: "tv" },
  };
}

export function videoRecipe(track: Track, request: Request, { isLive, duration = Infinity }: Circumstances): Recipe {
  const wishes: VideoWishes = request.video || {};
  const encoder = demandEncoder(wishes.codec ? [wishes.codec] : request.container.video!.encodes);
  const raw = rawPictures(track, encoder);
  const { width, height, filter, quality } = wishes;
  const isGif = encoder.codec === "gif";
  const ownRate = toFraction(raw.frameRate)?.valueOf() || USUAL_FRAME_RATE;
  const frameRate = isGif && (wishes.frameRate ?? ownRate) > FASTEST_GIF ? FASTEST_GIF : wishes.frameRate;
  const fields = [
    width && `width=${width}`,
    height && `height=${height}`,
    (width || height || isGif) && "pixel-aspect-ratio=1/1",
    frameRate && `framerate=${toFrameRate(frameRate)}`,
  ].filter(Boolean);

  const [rawWidth = 1, rawHeight = 1] = [raw.width, raw.height];
  const scale = width ? width / rawWidth : height ? height / rawHeight : 1;
  const pixels = width && height ? width * height : rawWidth * rawHeight * scale ** 2;
  const rate = frameRate ?? ownRate;
  const hasShortGroups = isLive || request.container.format === "hls";
  const groupSize = hasShortGroups ? Math.max(1, Math.round(rate * SHORT_GROUP_SECONDS)) : undefined;
  const fitsInMemory = !isLive && 4 * pixels * rate * duration / 1e9 <= MOST_GIF_BYTES_HELD;
  const encoding = {
    encoder,
    settings: settingsFor(encoder, { ...wishes, isLive, groupSize, pixels }),
    filter,
    restriction: Caps.parse(["video/x-raw", ...fields].join(", ")),
    finish: isGif ? paletteGraph(fitsInMemory, quality) : undefined,
  };
  return { raw, encoding };
}

/** The least that loses nothing, or else the most. */
function nearest(wanted: number, taken: readonly number[]): number {
  const sorted = taken.toSorted((a, b) => a - b);
  return sorted.find((each) => each >= wanted) ?? sorted.at(-1) ?? wanted;
}

function isDeep({ stream: { codec, format } }: Track): boolean {
  return isLossless(codec) && !/^[SU](?:8|16)/.test(format.samples ?? "S16");
}

/** Lossless sound stays so, where the container commonly holds its codec. */
function audioCodecs(track: Track, { container, audio }: Request): readonly string[] {
  const { codec: named, bitrate }: AudioWishes = audio || {};
  const { encodes, usual } = container.audio!;
  const { codec, format } = track.stream;
  if (named && named !== "copy") return [named];
  const own = codec === "raw" ? `pcm_${format.samples!.toLowerCase()}` : codec;
  const isWav = isPcm(encodes[0]);
  const staysAsItIs = codec === "raw" ? isWav && !track.source.input.capture : isLossless(own) && !bitrate;
  if (staysAsItIs && usual.includes(own) && own !== "truehd") return [own, ...encodes];
  return isWav && isDeep(track) ? ["pcm_s24le"] : encodes;
}

export function audioRecipe(track: Track, request: Request): Recipe {
  const wishes: AudioWishes = request.audio || {};
  const encoder = demandEncoder(audioCodecs(track, request));
  const { codec } = encoder;
  const { rate: ownRate = OPUS_RATE, channels: ownChannels = 2, channelMask } = track.stream.format;
  const rate = wishes.rate ?? (codec === "opus" ? OPUS_RATE : nearest(ownRate, encoder.rates));
  const channels = wishes.channels ?? nearest(Math.min(ownChannels, MOST_CHANNELS[codec] ?? 64), encoder.channels);
  const samples = pcmFormat(codec) ?? (!isLossless(codec) ? "F32LE" : isDeep(track) ? "S32LE" : "S16LE");
  const fitted: NativeFormat = {
    media: "audio",
    samples,
    rate,
    channels,
    ...channels === ownChannels && { channelMask },
  };
  // A filter gets the sound as it was, and other work needs samples that FFmpeg can compute on.
  const raw: NativeFormat = wishes.filter
    ? { media: "audio", samples: "F32LE", rate: ownRate, channels: ownChannels, channelMask }
    : wishes.loudness
    ? { ...fitted, samples: "F32LE" }
    : fitted;
  const settings = settingsFor(encoder, { ...wishes, rate, channels });
  const taken = capsOf(fitted).structures[0];
  const restriction = Caps.of(isLossless(codec) ? taken : taken.without("format"));
  return { raw, encoding: { encoder, settings, filter: wishes.filter, restriction } };
}
