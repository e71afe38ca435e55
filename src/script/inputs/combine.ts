import type { Element } from "../../core/kit.ts";
import type { MediaDescription } from "../../elements/codecs/media_description.ts";
import { MediaError } from "../../values/errors.ts";
import { lazily } from "../loading.ts";
import { checkOptions, invalid } from "../options.ts";
import { streamInput } from "./bytes.ts";
import { fail, type Input, narrowed, type Parts, WHOLE } from "./input.ts";
import { defineSource, type MediaInput, type Source, toInput } from "./media_input.ts";

const loadJob = lazily(() => import("../converting/job.ts"));

/** The picture of one input with the sound of another. It lasts as long as the video, or as a still picture's sound. */
export function combine(parts: { video: MediaInput; audio: MediaInput }): Source {
  const part = (value: unknown) => (toInput("combine", value as MediaInput), value as MediaInput);
  const { video, audio } = checkOptions("combine", parts, { video: part, audio: part });
  if (!video || !audio) {
    throw invalid(`combine needs both parts, as in combine({ video: "film.mp4", audio: "dub.wav" })`);
  }
  return defineSource("combine", (call, keeps) => {
    const opened = {
      video: partOf(toInput(call, video, keeps), "video"),
      audio: partOf(toInput(call, audio, keeps), "audio"),
    };
    return piped(`${opened.video.name} with ${opened.audio.name}`, opened, keeps);
  });
}

/** The simple input that gives `input` its picture or its sound. */
export function partOf(input: Input, kind: keyof Parts): Input {
  return input.parts ? { ...narrowed(input.parts[kind], input.excerpt ?? WHOLE), close: input.close } : input;
}

export function isStillPicture({ container }: MediaDescription): boolean {
  return container === "image2" || (container.endsWith("_pipe") && container !== "gif_pipe");
}

export async function describeCombined(
  input: Input,
  describe: (part: Input) => Promise<MediaDescription>,
): Promise<MediaDescription> {
  const parts = (["video", "audio"] as const).map((kind) => describe({ ...partOf(input, kind), close: undefined }));
  const [video, audio] = await Promise.all(parts).finally(input.close);
  const streams = [
    ...video.streams.filter(({ kind }) => kind === "video" || kind === "subtitle"),
    ...audio.streams.filter(({ kind }) => kind === "audio"),
  ];
  const { duration } = isStillPicture(video) ? audio : video;
  return { ...video, container: "", seekable: false, duration, tags: { ...audio.tags, ...video.tags }, streams };
}

/** For the calls that read from one source, a conversion writes the two parts into one stream. */
function piped(name: string, parts: Parts, keeps: boolean): Input {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  // A failure is not passed on through the stream, where it would become one of reading.
  const output = new WritableStream<Uint8Array>({ write: (bytes) => writer.write(bytes), close: () => writer.close() });
  const stream = streamInput(name, readable, keeps);
  const closing = new AbortController();
  let reader: Element | undefined;
  const input: Input = {
    ...stream,
    parts,
    attach(source) {
      if (!reader) pipe().catch((error) => error instanceof MediaError && fail(reader!, error));
      stream.attach!(reader = source);
    },
    forget: () => [stream, parts.video, parts.audio].forEach((each) => each.forget?.()),
    close() {
      closing.abort();
      for (const each of [stream, parts.video, parts.audio]) each.close?.();
    },
  };

  async function pipe(): Promise<void> {
    const { pipeInto } = await loadJob();
    const onWarning = (error: MediaError) => reader!.postMessage({ type: "warning", error });
    await pipeInto(output, { uri: input.uri, name, parts }, { signal: closing.signal, onWarning });
  }
  return input;
}
