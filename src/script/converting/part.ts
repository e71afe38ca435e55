/** One input of a conversion, once its streams are known. */
import type { MediaDescription, StreamDescription } from "../../elements/codecs/media_description.ts";
import { isStillPicture, partOf } from "../inputs/combine.ts";
import { MediaError } from "../../values/errors.ts";
import { type Input, isLiveStream, narrowed, type Span, WHOLE, within } from "../inputs/input.ts";
import { invalid } from "../options.ts";

/** One file, device or iterable. */
export interface Source {
  readonly input: Input;
  /** Of all of it, whatever its excerpt. */
  readonly media: MediaDescription;
  readonly span: Span;
  /** Those that the conversion is about. */
  readonly streams: readonly StreamDescription[];
  readonly isStill: boolean;
}

export interface Part {
  /** Two if they are combined, with the video first. */
  readonly sources: readonly Source[];
  /** In nanoseconds, if it is known. */
  readonly duration: number | undefined;
}

/** The simple inputs that `input` is made of. */
export function sourcesIn(input: Input): Input[] {
  return input.parts ? [partOf(input, "video"), partOf(input, "audio")] : [input];
}

/** Whether it comes as it happens, and may never end. */
export function isLive({ input, media }: Source): boolean {
  return input.capture !== undefined || isLiveStream(input, media);
}

/** Whether less than all of it is wanted. */
export function isCut({ span: { start, stop }, media: { duration = Infinity } }: Source): boolean {
  return start > 0n || (stop !== undefined && stop < duration);
}

/** The source that says how long its part is. */
export function leaderOf({ sources }: Pick<Part, "sources">): Source {
  return sources[0].isStill ? sources[1] : sources[0];
}

/** `media` describes each of `sourcesIn(input)`. */
export function toPart(input: Input, media: readonly MediaDescription[]): Part {
  return withSources(
    sourcesIn(input).map((each, index): Source => {
      const isStill = input.parts !== undefined && index === 0 && isStillPicture(media[0]);
      const kinds = !input.parts ? undefined : index === 0 ? ["video", "subtitle"] : ["audio"];
      const streams = media[index].streams.filter(({ kind }) => kinds?.includes(kind!) ?? true);
      if (kinds && !streams.some(({ kind }) => kind === kinds[0])) {
        throw new MediaError("no-streams", `Cannot read ${each.name}: it has no ${kinds[0]}`);
      }
      return { input: each, media: media[index], span: isStill ? WHOLE : each.excerpt ?? WHOLE, streams, isStill };
    }),
  );
}

export function withSources(sources: readonly Source[]): Part {
  const { span, media } = leaderOf({ sources });
  const end = Math.min(media.duration ?? Infinity, Number(span.stop ?? Infinity));
  return { sources, duration: end === Infinity ? undefined : Math.max(0, end - Number(span.start)) };
}

function cutPart({ sources }: Part, span: Span): Part {
  return withSources(sources.map((source) => {
    return source.isStill
      ? source
      : { ...source, input: narrowed(source.input, span), span: within(source.span, span) };
  }));
}

/** What lies in `span` of the parts, as they follow one another. Those that it misses are left out. */
export function cutParts(parts: readonly Part[], { start, stop }: Span): Part[] {
  const kept: Part[] = [];
  let offset = 0n;
  for (const [index, part] of parts.entries()) {
    const inner = { start: start > offset ? start - offset : 0n, stop: stop === undefined ? stop : stop - offset };
    if (inner.stop !== undefined && inner.stop <= 0n) break;
    const cut = cutPart(part, inner);
    if (cut.duration !== 0) kept.push(cut);
    const matters = index < parts.length - 1 && (start > offset || stop !== undefined);
    if (part.duration === undefined && matters) {
      const { name } = leaderOf(part).input;
      throw invalid(`Cannot cut a list with ${name} in it, whose length is not known: use excerpt() on its items`);
    }
    offset += BigInt(part.duration ?? 0);
  }
  return kept;
}
