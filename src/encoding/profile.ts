/** An encodebin's "profile": what to write, in the text form that GStreamer has for it. */
import { Caps } from "../values/caps.ts";
import { codecOf } from "../values/codecs.ts";
import { MediaError } from "../values/errors.ts";
import { CONTAINER_NAMES, containerNamed, OUTPUT_CONTAINERS, type OutputContainer } from "./containers.ts";

export interface StreamProfile {
  readonly kind: "audio" | "video";
  readonly codec: string;
  /** The raw format to encode. */
  readonly restriction: Caps | undefined;
}

export interface Profile {
  readonly container: OutputContainer;
  /** With none, the container's usual codecs are copied, and the rest are encoded. */
  readonly streams: readonly StreamProfile[];
}

/** Caps that name a codec only in part, as tutorials write them. */
const SHORT_CAPS: Readonly<Record<string, string>> = { "audio/mpeg": "mp3", "audio/x-raw": "pcm_s16le" };

function refuse(reason: string): never {
  throw new MediaError("invalid-argument", reason);
}

function readContainer(text: string, hasVideo: boolean): OutputContainer {
  const named = containerNamed(text) ?? (/^audio\/mpeg\b/.test(text) ? containerNamed("mp3") : undefined);
  if (named || !text.includes("/")) return named ?? refuse(`"${text}" is none of ${CONTAINER_NAMES.join(", ")}`);
  if (text.startsWith("application/ogg") && hasVideo) return containerNamed("ogv")!;
  const caps = Caps.parse(text);
  return OUTPUT_CONTAINERS.find((each) => caps.canIntersect(Caps.parse(each.caps))) ??
    refuse(`${text} is no container that it writes`);
}

function readStream(text: string): StreamProfile {
  if (text.includes("|")) refuse(`it takes no presence and no properties, as in "${text}"`);
  const [format, restriction] = text.split("->").reverse().map((caps) => Caps.parse(caps));
  const [structure] = format.structures;
  const codec = structure && (codecOf(structure) ?? SHORT_CAPS[structure.name]) || refuse(`${format} is no codec`);
  return { kind: structure.name.startsWith("audio/") ? "audio" : "video", codec, restriction };
}

/** Reads "CONTAINER[:[RESTRICTION->]CODEC]…", or throws what is wrong with it. */
export function parseProfile(text: string): Profile {
  const [first, ...others] = text.split(":").map((each) => each.trim());
  const streams = others.map(readStream);
  const container = readContainer(first, streams.some(({ kind }) => kind === "video"));
  for (const { kind, codec } of streams) {
    const possible = container[kind]?.possible ?? refuse(`${container.title} holds no ${kind}`);
    if (!possible.includes(codec)) refuse(`${container.title} cannot hold ${codec}: it takes ${possible.join(", ")}`);
  }
  return { container, streams };
}
