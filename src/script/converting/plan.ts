/** What becomes of each stream. */
import { type StreamDescription, streamType } from "../../elements/codecs/media_description.ts";
import { type Encoding, isTextSubtitle } from "../../encoding/chains.ts";
import { findEncoder, isPcm } from "../../encoding/encoders.ts";
import { MediaError } from "../../values/errors.ts";
import type { NativeFormat } from "../../values/native_format.ts";
import { h264Of } from "../../values/h264.ts";
import { invalid } from "../options.ts";
import type { Converted } from "./conversion.ts";
import { audioRecipe, type Circumstances, videoRecipe } from "./formats.ts";
import { isCut, isLive, type Part, type Source, withSources } from "./part.ts";
import { changeIn, type Request } from "./request.ts";
import { keyframeBefore, type Survey, survey } from "./survey.ts";
import { isTurnedOff, lineUp, type Track, whyDropped, whyNotCopied } from "./tracks.ts";

type Outcome = Converted["streams"][number];

/** A track, and how it is made. With neither `raw` nor `surveys`, its packets are copied. */
export interface Lane extends Track, Pick<Outcome, "action" | "codec"> {
  /** What every part is decoded to. */
  readonly raw?: NativeFormat;
  readonly encoding?: Encoding;
  /** For each part: what is copied, between ends that are encoded. */
  readonly surveys?: readonly Survey[];
}

export interface Plan extends Circumstances {
  readonly parts: readonly Part[];
  readonly lanes: readonly Lane[];
  /** A part ends where its last packet does. */
  readonly cutsAtKeyframes: boolean;
  readonly outcomes: Outcome[];
  readonly warnings: MediaError[];
}

const EXACT_CUT = "the cut is not at its keyframes";

/** Moves the start of a part back to the keyframe before it. */
async function snapToKeyframe(part: Part, request: Request): Promise<Part> {
  const [source] = part.sources;
  const stream = request.video !== false && request.container.video &&
    source.streams.find(({ kind }) => kind === "video");
  if (!stream || source.span.start === 0n) return part;
  if (!source.media.seekable) {
    const message = `Cannot go back to a keyframe in ${source.input.name}, which cannot seek: use cut: "exact"`;
    throw new MediaError("not-seekable", message);
  }
  const lead = source.span.start - await keyframeBefore(source, stream, request);
  const earlier = ({ span: { start, stop } }: Source) => ({ start: start > lead ? start - lead : 0n, stop });
  return withSources(part.sources.map((each) => ({ ...each, span: earlier(each) })));
}

/** Whether x264 can make pictures that stand in one stream with these. */
function canMend(stream: StreamDescription): boolean {
  const h264 = h264Of(stream);
  const { pixels, interlaced } = stream.format;
  return h264?.profile !== undefined && h264.freeId !== undefined && pixels === "yuv420p" && !interlaced &&
    findEncoder("libx264") !== undefined;
}

/** Copies as much of a cut video as is safe. Undefined if that is nothing. */
async function cutVideo(track: Track, request: Request): Promise<Partial<Lane> | undefined> {
  const mends = canMend(track.stream);
  const surveys: Survey[] = [];
  for (const { source, stream } of track.picks as Track[]) {
    const canSurvey = source.media.seekable && !stream.hidesLastPictures && (mends || !stream.reordering);
    const found = canSurvey ? await survey(source, stream, request) : undefined;
    if (!found) return undefined;
    surveys.push(found);
  }
  const isMended = ({ hasHead, hasTail }: Survey) => hasHead || hasTail;
  if (!surveys.some(isMended)) {
    return mends ? { surveys } : surveys.some(({ reordering }) => reordering) ? undefined : {};
  }
  // The header is written from the first part, so that has to bring x264's parameter sets too.
  if (mends && !isMended(surveys[0])) {
    surveys[0] = await survey(track.source, track.stream, request, true) ?? surveys[0];
  }
  return mends && surveys.some(({ copied }) => copied) ? { surveys, action: "partly-encoded" } : undefined;
}

/** How a track is copied, or why it is not. */
async function tryCopying(track: Track, parts: readonly Part[], request: Request, mustCopy: boolean) {
  const { kind, stream, picks } = track;
  const reason = whyNotCopied(track, parts, request, mustCopy);
  if (reason) return reason;
  const isExact = request.cut !== "keyframe";
  // A recording that is copied ends within a packet of its time.
  const isCutAnywhere = picks.some((pick) =>
    isCut(pick!.source) && !(isLive(pick!.source) && !pick!.source.span.start)
  );
  if (kind === "audio") return isCutAnywhere && isExact && !isPcm(stream.codec) ? "its packets cannot be cut" : {};
  const canHide = request.container.family === "mov" && parts.length === 1 && typeof request.output === "string";
  const hides = picks.some((pick) => pick!.stream.hidesLastPictures || (pick!.stream.hidesFirstPictures && !canHide));
  if (isCutAnywhere ? !isExact : !hides) return {};
  const cut = await cutVideo(track, request);
  return cut && !(mustCopy && cut.action) ? cut : isCutAnywhere ? EXACT_CUT : "its file hides some of its pictures";
}

async function planLane(track: Track, parts: readonly Part[], request: Request, all: Circumstances): Promise<Lane> {
  const { kind, stream: { codec } } = track;
  if (kind === "subtitle") {
    const { usual, encodes } = request.container.subtitle!;
    const target = usual.includes(codec) ? codec : encodes[0];
    const fits = (other: string) => other === target || (isTextSubtitle(other) && isTextSubtitle(target));
    const picks = track.picks.map((pick) => pick && fits(pick.stream.codec) ? pick : undefined);
    return { ...track, picks, action: target === codec ? "copied" : "encoded", codec: target };
  }

  const wishes = request[kind] || {};
  const isCutAtKeyframes = request.cut === "keyframe" && track.picks.some((pick) => pick && isCut(pick.source));
  const mustCopy = wishes.codec === "copy" || isCutAtKeyframes;
  // FLAC's header counts its samples, and encoding it again loses nothing.
  const isRewritten = codec === "flac" && (parts.length > 1 || parts[0].sources.length > 1 || isCut(track.source));
  const copying = changeIn(wishes) || isRewritten ? "" : await tryCopying(track, parts, request, mustCopy);
  if (typeof copying !== "string" && !isPcm(codec)) return { ...track, action: "copied", codec, ...copying };
  if (typeof copying === "string" && copying && mustCopy) {
    const isForTheCut = copying === EXACT_CUT || copying.endsWith("be cut");
    const remedy = wishes.codec !== "copy"
      ? `use cut: "exact"`
      : `leave out the codec "copy"${isForTheCut ? `, or use cut: "keyframe"` : ""}`;
    throw invalid(`Cannot copy the ${kind} of ${track.source.input.name}, since ${copying}: ${remedy}`);
  }
  const isCopied = typeof copying !== "string";
  const recipe = kind === "video"
    ? videoRecipe(track, request, all)
    : audioRecipe(track, isCopied ? { ...request, audio: { codec } } : request);
  return { ...track, ...recipe, action: isCopied ? "copied" : "encoded", codec: recipe.encoding.encoder.codec };
}

export async function makePlan(given: readonly Part[], request: Request): Promise<Plan> {
  const parts = [...given];
  const cutsAtKeyframes = request.cut === "keyframe";
  for (const [index, part] of cutsAtKeyframes ? given.entries() : []) {
    parts[index] = await snapToKeyframe(part, request);
  }
  const sum = parts.reduce((total, { duration = NaN }) => total + duration, 0);
  const all = {
    isLive: parts.some(({ sources }) => sources.some(isLive)),
    duration: Number.isNaN(sum) ? undefined : sum,
  };

  const { tracks, unknown, extra } = lineUp(parts);
  const outcomes = new Map<StreamDescription, Outcome>();
  const warnings = new Map<string, MediaError>();
  function drop({ source, stream }: Pick<Track, "source" | "stream">, reason: string): Outcome {
    const type = streamType(stream);
    const message = `The ${stream.codec} ${
      type === "unknown" ? "data" : type
    } stream of ${source.input.name} is left out: ${reason}`;
    if (!isTurnedOff(stream, request)) {
      warnings.set(`${stream.index} ${message}`, new MediaError("unsupported", message));
    }
    return { type, action: "dropped", codec: stream.codec, reason };
  }

  const lanes: Lane[] = [];
  for (const track of tracks) {
    const reason = whyDropped(track, tracks, request);
    const lane = reason ? undefined : await planLane(track, parts, request, all);
    if (lane) lanes.push(lane);
    const { stream, picks } = track;
    const videoIsCopied = lanes.some(({ kind, action }) => kind === "video" && action === "copied");
    if (!lane && stream.isInVideo && videoIsCopied && !isTurnedOff(stream, request)) {
      outcomes.set(stream, { type: "text", action: "copied", codec: stream.codec });
      continue;
    }
    outcomes.set(
      stream,
      lane ? { type: streamType(stream), action: lane.action, codec: lane.codec } : drop(track, reason!),
    );
    for (const [index, pick] of picks.entries()) {
      if (pick && lane && !lane.picks[index]) drop(pick, `it cannot be joined with ${lane.codec}`);
    }
  }
  for (const pick of unknown) outcomes.set(pick.stream, drop(pick, "it is neither audio, video nor subtitles"));
  for (const pick of extra) drop(pick, "the first part of the list has no such stream");
  if (!lanes.some(({ kind }) => kind !== "subtitle")) {
    const kinds = (["video", "audio"] as const).filter((kind) => request.container[kind] && request[kind] !== false);
    const lack = kinds.length > 0
      ? `it has no ${kinds.join(" or ")}`
      : `nothing is left that ${request.container.title} holds`;
    throw new MediaError("no-streams", `Cannot convert ${parts[0].sources[0].input.name}: ${lack}`);
  }
  const order = [...new Set([...parts[0].sources.flatMap(({ streams }) => streams), ...outcomes.keys()])];
  const ordered = order.map((stream) => outcomes.get(stream)!);
  return { ...all, parts, lanes, cutsAtKeyframes, outcomes: ordered, warnings: [...warnings.values()] };
}
