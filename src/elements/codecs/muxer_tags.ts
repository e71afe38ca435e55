/** What an application's "tag" and "toc" events have a muxer write: see c-shim/modules/encode/metadata.h. */
import type { SentEvent } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { type TagList, toMetadata } from "../../values/tags.ts";
import { type Time, toNanoseconds } from "../../values/time.ts";

function invalid(message: string): never {
  throw new MediaError("invalid-argument", message);
}

function tagMetadata(tags: TagList | undefined): Record<string, string> {
  if (typeof tags !== "object" || tags === null) invalid(`A tag event needs tags, as in { title: "A song" }`);
  const { image } = tags;
  if (image !== undefined && !(image?.data instanceof Uint8Array && /^image\/[\w.+-]+$/.test(image.mimeType))) {
    invalid(`A tag's image must be like { data: Uint8Array, mimeType: "image/jpeg" }`);
  }
  return toMetadata(tags);
}

function chapterMetadata(chapters: unknown): Record<string, string> {
  if (!Array.isArray(chapters)) invalid("A toc event needs chapters: an array of { title, start, end }");
  const texts = chapters.map((chapter?: { title?: string; start: Time; end: Time }) => {
    const [start, end] = (["start", "end"] as const).map((key) => toNanoseconds(chapter?.[key]!, `A chapter's ${key}`));
    if (end < start) invalid("A chapter's end must not be before its start");
    return `${start};${end};${chapter!.title ?? ""}`;
  });
  // The empty one ends the list, even if the streams bring more.
  return Object.fromEntries([...texts, ""].map((text, index) => [`chapter/${index}`, text]));
}

/** Undefined for an event of any other type. */
export function metadataOf(event: SentEvent): Record<string, string> | undefined {
  if (event.type === "tag") return tagMetadata(event.tags as TagList | undefined);
  return event.type === "toc" ? chapterMetadata(event.chapters) : undefined;
}
