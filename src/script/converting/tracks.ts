/** Which streams are written, and which of them can be copied. */
import { type StreamDescription, streamType } from "../../elements/codecs/media_description.ts";
import { isTextSubtitle } from "../../encoding/chains.ts";
import type { TrackKind } from "../../encoding/containers.ts";
import { isPcm } from "../../encoding/encoders.ts";
import type { NativeFormat } from "../../values/native_format.ts";
import { isCut, isLive, type Part, type Source } from "./part.ts";
import type { Request } from "./request.ts";

export interface Pick {
  readonly source: Source;
  readonly stream: StreamDescription;
}

/** One stream of the output. */
export interface Track extends Pick {
  readonly kind: TrackKind;
  /** What each part has for it. The track's own `stream` is the first of these. */
  readonly picks: readonly (Pick | undefined)[];
}

/** Sound that ends further than this from its pictures leaves a hole in a join. */
const PADDING = 0.1e9;
/** These say when a picture is decoded, and not always when it is shown. */
const LOOSELY_TIMED = ["avi", "asf", "mpeg", "mpegvideo", "h264", "hevc", "m4v"];
const MUST_AGREE: readonly (keyof NativeFormat)[] = [
  ...["codec", "codecData", "width", "height", "pixels", "pixelAspect", "rotation", "mirrored"] as const,
  ...["samples", "rate", "channels"] as const,
];

function picksIn({ sources }: Part): Pick[] {
  return sources.flatMap((source) => source.streams.map((stream) => ({ source, stream })));
}

/** The first part's streams, each with its like from the other parts; and of any kind that it lacks, a later part's. */
export function lineUp(parts: readonly Part[]): { tracks: Track[]; unknown: Pick[]; extra: Pick[] } {
  const all = parts.map(picksIn);
  const isKnown = ({ stream }: Pick) => streamType(stream) !== "unknown";
  const ofKind = (picks: Pick[], kind: unknown) => picks.filter(({ stream }) => stream.kind === kind);
  const models = all.reduce((chosen, picks) => {
    return [...chosen, ...picks.filter((pick) => isKnown(pick) && ofKind(chosen, pick.stream.kind).length === 0)];
  }, [] as Pick[]);
  const tracks = models.map((model): Track => {
    const kind = model.stream.kind as TrackKind;
    const place = ofKind(models, kind).indexOf(model);
    return { ...model, kind, picks: all.map((picks) => ofKind(picks, kind)[place]) };
  });
  const used = new Set(tracks.flatMap(({ picks }) => picks));
  return {
    tracks,
    unknown: all[0].filter((pick) => !isKnown(pick)),
    extra: all.flat().filter((pick) => isKnown(pick) && !used.has(pick)),
  };
}

export function isTurnedOff({ kind }: Pick["stream"] | Track, request: Request): boolean {
  return kind === "subtitle"
    ? request.subtitles === false
    : (kind === "audio" || kind === "video") && request[kind] === false;
}

/** Why a track cannot be written at all, if it cannot. */
export function whyDropped(track: Track, tracks: readonly Track[], request: Request): string | undefined {
  const { kind, stream: { codec } } = track;
  const { title, [kind]: holding } = request.container;
  const what = kind === "subtitle" ? "subtitles" : kind;
  if (isTurnedOff(track, request)) return `the option "${what}" is false`;
  if (!holding) return `${title} holds no ${what}`;
  const rivals = tracks.filter((other) => other.kind === kind);
  if (holding.holdsOnlyOne && track !== (rivals.find(({ stream }) => stream.isDefault) ?? rivals[0])) {
    return `${title} holds only one ${kind} stream`;
  }
  const isText = isTextSubtitle(codec) && holding.encodes.length > 0;
  if (kind === "subtitle" && !isText && !holding.usual.includes(codec)) {
    return `${title} cannot hold ${codec} subtitles`;
  }
}

function agree(a: NativeFormat, b: NativeFormat): boolean {
  return MUST_AGREE.every((field) => a[field] === b[field]);
}

/** In nanoseconds, if its container says. */
function lengthOf({ duration, tags }: StreamDescription): number | undefined {
  const clock = Object.entries(tags).find(([key]) => /^duration\b/i.test(key))?.[1];
  return clock ? clock.split(":").reduce((seconds, each) => seconds * 60 + Number(each), 0) * 1e9 : duration;
}

function endsWithItsPart({ source, stream }: Pick, part: Part): boolean {
  if (part.sources.length > 1) return false;
  return Math.abs((lengthOf(stream) ?? source.media.duration ?? 0) - (source.media.duration ?? 0)) < PADDING;
}

/** Why audio or video has to be encoded wherever it is cut, if it has to. */
export function whyNotCopied(
  track: Track,
  parts: readonly Part[],
  request: Request,
  mustCopy: boolean,
): string | undefined {
  const { kind, source, stream: { codec, format }, picks } = track;
  const { title, family, format: muxer, [kind]: holding } = request.container;
  const [reader] = source.media.container.split(",");
  const isJoined = parts.length > 1;
  if (codec === "raw") return "it is not coded";
  if (source.isStill) return "it is a still picture";
  const isQuickTime = source.media.tags.major_brand?.startsWith("qt") ?? false;
  const isSameKind = reader === family && isQuickTime === (muxer === "mov");
  if (!(mustCopy || isSameKind ? holding!.possible : holding!.usual).includes(codec)) {
    return `${title} cannot hold ${codec}`;
  }
  if (!picks.every((pick) => pick && agree(pick.stream.format, format))) return "the parts of the list differ in it";
  if (kind === "video") {
    if (format.pixels === "yuva420p" && /^vp[89]$/.test(codec) && family !== "matroska") {
      return `${title} cannot hold its alpha`;
    }
    if ((format.rotation || format.mirrored) && family !== "mov") return `${title} cannot say that it is turned`;
    const isLoose = ({ source, stream }: Pick) => LOOSELY_TIMED.includes(source.media.container) && stream.reordering;
    if (picks.some((pick) => isLoose(pick!))) return "its pictures have no exact times";
    return codec === "gif" && (isJoined || isCut(source)) ? "each picture of a GIF builds on the last" : undefined;
  }
  if (isPcm(codec)) return undefined;
  if (reader === "ogg" && (isLive(source) || source.media.isChained)) return "each song has a header of its own";
  if (isJoined && !mustCopy && !picks.slice(0, -1).every((pick, index) => endsWithItsPart(pick!, parts[index]))) {
    return "silence has to be added to it";
  }
}
