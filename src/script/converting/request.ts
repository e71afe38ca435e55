/** What `convert` has been asked for, checked as far as that takes no media. */
import { cwd } from "../../../ffi/mod.ts";
import { CONTAINER_NAMES, containerNamed, type OutputContainer } from "../../encoding/containers.ts";
import { codecNamed, demandEncoder, isLossless, KNOWN_CODECS, takesQuality } from "../../encoding/encoders.ts";
import { didYouMean } from "../../values/suggest.ts";
import { displayName, toUri, uriToPath } from "../../values/uri.ts";
import {
  BOOLEAN,
  callback,
  type Check,
  type Checked,
  checkOptions,
  countUpTo,
  describeValue,
  FRAME_RATE,
  invalid,
  isName,
  numberFrom,
  oneOf,
  SIZE,
  STRETCH,
  taking,
} from "../options.ts";
import { TAG_CHANGES } from "./tags.ts";

const NAME = taking<string>("a name", isName);
const SHARED = {
  codec: NAME,
  bitrate: numberFrom(1000, 2e9),
  filter: taking<string>("an FFmpeg filter graph", isName),
  options: taking<Record<string, string | number>>("an object of texts and numbers", (options) => {
    return typeof options === "object" && options !== null && !Array.isArray(options) &&
      Object.entries(options).every(([name, value]) => isName(name) && (isName(value) || Number.isFinite(value)));
  }),
};
const VIDEO = { ...SHARED, ...SIZE, frameRate: FRAME_RATE, quality: numberFrom(1, 100) };
const AUDIO = { ...SHARED, rate: countUpTo(768_000), channels: countUpTo(64), loudness: numberFrom(-70, -5) };

export type VideoWishes = Checked<typeof VIDEO>;
export type AudioWishes = Checked<typeof AUDIO>;

function falseOr<Checks extends Record<string, Check<unknown>>>(name: string, checks: Checks) {
  return (value: unknown, subject: string): false | Checked<Checks> => {
    if (value === false) return false;
    if (typeof value === "object" && value !== null) return checkOptions(`convert's "${name}"`, value, checks);
    throw invalid(`${subject} must be false or an object such as { codec: "copy" }, not ${describeValue(value)}`);
  };
}

const OPTIONS = {
  ...STRETCH,
  container: NAME,
  video: falseOr("video", VIDEO),
  audio: falseOr("audio", AUDIO),
  subtitles: taking<false>("false", (value) => value === false),
  tags: TAG_CHANGES,
  cut: oneOf(["exact", "keyframe"]),
  overwrite: BOOLEAN,
  onProgress: callback<(position: number, duration: number | undefined) => void>(),
};

export interface Request extends Omit<Checked<typeof OPTIONS>, "container"> {
  readonly container: OutputContainer;
  /** An absolute path, or a stream. */
  readonly output: string | WritableStream<Uint8Array>;
}

function checkOutput(output: unknown): Request["output"] {
  if (isName(output) || output instanceof URL) {
    const uri = toUri(output as string | URL, cwd);
    if (uri.startsWith("file:")) return uriToPath(uri);
    throw invalid(`convert cannot write to ${displayName(uri)}: give it a path, a file: URL or a WritableStream`);
  }
  if (!(output instanceof WritableStream)) {
    throw invalid(`convert writes to a path, a file: URL or a WritableStream, not ${describeValue(output)}`);
  }
  if (output.locked) throw invalid("convert cannot write to this WritableStream: another writer has locked it");
  return output;
}

function chooseContainer(given: string | undefined, output: Request["output"]): OutputContainer {
  const name = given ?? (typeof output === "string" ? /\.([^./]+)$/.exec(output)?.[1] : undefined);
  const container = name === undefined ? undefined : containerNamed(name);
  if (container?.format === "hls" && typeof output !== "string") {
    throw invalid(`HLS is several files, so it cannot go to a stream: give a path, or the container "ts"`);
  }
  if (container) return container;
  const choices = `one of ${CONTAINER_NAMES.join(", ")}`;
  if (given) throw invalid(`The option "container" of convert must be ${choices}, not ${describeValue(given)}`);
  if (typeof output !== "string") throw invalid(`convert needs the option "container" for a stream: ${choices}`);
  throw invalid(`convert cannot tell what to write as ${displayName(output)}: end its name in ${choices}`);
}

/** The option that has a stream encoded, if there is one. */
export function changeIn(wishes: VideoWishes | AudioWishes): string | undefined {
  return Object.keys(wishes).find((name) => name !== "codec" || wishes.codec !== "copy");
}

export function checkRequest(given: unknown, options: unknown): Request {
  const checked = checkOptions("convert", options, OPTIONS);
  const output = checkOutput(given);
  const container = chooseContainer(checked.container, output);
  if (checked.video === false && checked.audio === false) {
    throw invalid(`The options "audio" and "video" of convert must not both be false`);
  }
  for (const kind of ["video", "audio"] as const) {
    const wishes = checked[kind] || {};
    const change = changeIn(wishes);
    if (!container[kind] && (change || wishes.codec)) {
      throw invalid(`${container.title} holds no ${kind}: leave out the option "${kind}", or write MP4 or Matroska`);
    }
    if (change && wishes.codec === "copy") {
      throw invalid(`The ${kind} cannot be copied with the option "${change}": leave that out, or the codec "copy"`);
    }
    if (change && checked.cut === "keyframe") {
      throw invalid(`A cut at a keyframe encodes nothing, but the ${kind}'s "${change}" must: use cut: "exact"`);
    }
  }
  if (checked.video && checked.video.quality && checked.video.bitrate) {
    throw invalid(`The video cannot have both a "quality" and a "bitrate": leave one out`);
  }
  return { ...checked, container, output };
}

/** The checks that have to ask FFmpeg. */
export function checkCodecs({ container, video, audio }: Request): void {
  for (const [kind, wishes] of [["video", video], ["audio", audio]] as const) {
    if (!wishes || !changeIn(wishes)) continue;
    const { encodes, possible } = container[kind]!;
    const name = wishes.codec;
    const codec = name && codecNamed(name);
    if (name && !codec) {
      throw invalid(`There is no codec or encoder ${describeValue(name)}${didYouMean(name, KNOWN_CODECS)}`);
    }
    if (codec && !possible.includes(codec)) {
      throw invalid(`${container.title} cannot hold ${codec} as its ${kind}: it takes ${possible.join(", ")}`);
    }
    const encoder = demandEncoder(name ? [name] : encodes);
    const isGif = encoder.codec === "gif";
    if (wishes.bitrate && (isLossless(encoder.codec) || isGif)) {
      throw invalid(`${encoder.codec} has no bit rate to set: leave out "bitrate"`);
    }
    if ("quality" in wishes && !takesQuality(encoder) && !isGif) {
      throw invalid(`The encoder ${encoder.name} takes no "quality": give it a "bitrate", or its own "options"`);
    }
    for (const [option, taken] of [["rate", encoder.rates], ["channels", encoder.channels]] as const) {
      const wanted = (wishes as AudioWishes)[option];
      if (!wanted || taken.length === 0 || taken.includes(wanted)) continue;
      const choices = [...new Set(taken)].sort((a, b) => a - b).join(", ");
      throw invalid(`${encoder.codec} cannot have the "${option}" ${wanted}: it takes ${choices}`);
    }
  }
}
