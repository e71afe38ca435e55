/** `playline probe`: what files hold, for people or as JSON. */
import { type MediaInfo, probe } from "../script/probe.ts";
import { MediaError } from "../values/errors.ts";
import type { StreamInfo } from "../values/stream_info.ts";
import type { TagList } from "../values/tags.ts";
import { formatClock } from "../values/time.ts";
import { type Command, command, UsageError } from "./command.ts";
import { columns, stderr, stdout } from "./output.ts";

/** Each file is read on a thread of its own. They are still printed in order. */
const AT_ONCE = 4;

export const run: Command = command({
  name: "probe",
  operands: "FILE…",
  about: "Describes each file or URL: its container, length, streams, tags and chapters.\n" +
    "It goes on after one that cannot be read, and then exits with 1.",
  options: {
    json: { summary: "Print one line of JSON for each file" },
    "tag-encoding": { value: "LABEL", summary: "The code page of legacy tags, such as windows-1251" },
  },
}, async ({ json, "tag-encoding": tagEncoding }, files) => {
  if (files.length === 0) throw new UsageError("probe needs a file");
  let exitCode = 0;
  const begin = (file: string) => probe(file, { tagEncoding }).catch((error: Error) => error);
  const pending = files.slice(0, AT_ONCE).map(begin);
  for (const [index, file] of files.entries()) {
    const result = await pending.shift()!;
    if (stdout.closed.aborted) break;
    if (index + AT_ONCE < files.length) pending.push(begin(files[index + AT_ONCE]));
    if (result instanceof MediaError) {
      stderr.line(`playline: ${result.message}`);
      exitCode = 1;
    } else if (result instanceof Error) throw result;
    else if (json) stdout.line(toJson(file, result));
    else show(file, result);
  }
  return exitCode;
});

/** What a terminal could act on, and JSON leaves as it is. Escaping it loses nothing. */
const UNPRINTABLE = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

function toJson(file: string, info: MediaInfo): string {
  const withoutPicture = ({ image, ...tags }: TagList) => {
    return { ...tags, image: image && { mimeType: image.mimeType, size: image.data.length } };
  };
  const streams = info.streams.map((stream) => {
    return { ...stream, caps: stream.caps.toString(), tags: withoutPicture(stream.tags) };
  });
  return JSON.stringify({ file, ...info, duration: info.duration ?? null, tags: withoutPicture(info.tags), streams })
    .replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function show(file: string, { container, duration, tags, streams, chapters }: MediaInfo): void {
  stdout.heading(file);
  stdout.line(...columns([
    ["container", container],
    ["duration", duration === undefined ? "unknown" : clock(duration)],
    ...streams.map((stream) => [stream.type, describeStream(stream)] as const),
    ...Object.entries(tags).flatMap(([name, tag]) => describeTag(tags, tag).map((text) => [name, text] as const)),
    ...chapters.map(({ title = "", start, end }) => ["chapter", `${clock(start)} to ${clock(end)} ${title}`] as const),
  ]));
}

function clock(seconds: number): string {
  const milliseconds = Math.round(seconds * 1000);
  return `${formatClock(milliseconds / 1000)}.${String(milliseconds % 1000).padStart(3, "0")}`;
}

function describeTag({ image }: TagList, tag: unknown): string[] {
  return image && tag === image ? [`${image.mimeType}, ${image.data.length} bytes`] : [tag].flat().map(String);
}

const HDR_NAMES: Readonly<Record<string, string>> = { "smpte2084": "HDR (PQ)", "arib-std-b67": "HDR (HLG)" };

function describeStream(stream: StreamInfo): string {
  const { codec, width, height, frameRate, pixelAspectRatio = 1, rotation, sampleRate, channels, language } = stream;
  const rounded = (value: number) => Number(value.toFixed(3));
  return [
    codec,
    width && `${width}x${height}`,
    frameRate && `${rounded(frameRate)} frames/s`,
    stream.bitDepth! > 8 && `${stream.bitDepth}-bit`,
    HDR_NAMES[stream.transfer!],
    pixelAspectRatio !== 1 && `pixel aspect ${rounded(pixelAspectRatio)}`,
    rotation && `turned by ${rotation}°`,
    sampleRate && `${sampleRate} Hz`,
    channels && (channels === 1 ? "mono" : `${channels} channels`),
    language,
  ].filter(Boolean).join(", ");
}
