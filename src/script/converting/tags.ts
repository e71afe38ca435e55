/** The tags and chapters of the output, as `c-shim/modules/encode/metadata.h` takes them. */
import type { StreamDescription } from "../../elements/codecs/media_description.ts";
import { LOCATION_TAGS } from "../../values/geo_location.ts";
import { LISTED_TAGS, LOCATION_KEY, TAG_BY_KEY } from "../../values/tag_names.ts";
import { type TagList, toMetadata } from "../../values/tags.ts";
import { decodeEscaped } from "../../values/text.ts";
import { type Check, describeValue, invalid } from "../options.ts";
import type { Part } from "./part.ts";

type Metadata = Record<string, string>;
type Changes = false | Readonly<Record<string, unknown>>;

const PICTURE_TYPES = ["image/jpeg", "image/png", "image/gif", "image/bmp", "image/webp"];

function checkTag(name: string, value: unknown): unknown {
  const isText = (text: unknown) => typeof text === "string" && !text.includes("\0");
  if (value === null) return value;
  if (name === "image") {
    const { data, mimeType } = Object(value);
    if (data instanceof Uint8Array && PICTURE_TYPES.includes(mimeType)) return value;
    throw invalid(`The tag "image" must be { data, mimeType }, with one of ${PICTURE_TYPES.join(", ")}`);
  }
  if (value instanceof Date && Number.isFinite(value.getTime())) return value.toISOString();
  if (Array.isArray(value) && value.every(isText)) return name === "extended-comment" ? value : value.join("; ");
  if (isText(name) && name !== "" && !name.includes("/") && (isText(value) || Number.isFinite(value))) return value;
  throw invalid(`The tag ${describeValue(name)} must be text, a number or null, not ${describeValue(value)}`);
}

export const TAG_CHANGES: Check<Changes> = (value, subject) => {
  if (value === false) return value;
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw invalid(`${subject} must be false or an object such as { title: "Dawn" }, not ${describeValue(value)}`);
  }
  const given = Object.entries(value).filter(([, tag]) => tag !== undefined);
  const changes = Object.fromEntries(given.map(([name, tag]) => [name, checkTag(name, tag)]));
  for (const [name, listName] of LISTED_TAGS) {
    if (listName in changes && !(name in changes)) changes[name] = changes[listName];
    delete changes[listName];
  }
  return changes;
};

/** The name under which a script sees one of FFmpeg's keys, and may change it. */
function namesOf(key: string): string[] {
  const lower = key.toLowerCase();
  if (lower.startsWith("picture/")) return ["image"];
  if (LOCATION_KEY.test(lower)) return [...LOCATION_TAGS, "location", "extended-comment", key, lower];
  const name = TAG_BY_KEY.get(lower) ?? TAG_BY_KEY.get(lower.replace(/-[a-z]{3}$/, ""));
  return name ? [name, key, lower] : ["extended-comment", key, lower];
}

/** A part's chapters move with it, and are cut with it. */
function chaptersOf(parts: readonly Part[]): Metadata {
  const chapters: string[] = [];
  let offset = 0;
  for (const { sources: [{ media, span }], duration = Infinity } of parts) {
    for (const chapter of media.chapters) {
      const [start, end] = [chapter.start, chapter.end]
        .map((time) => Math.round(offset + Math.min(Math.max(time - Number(span.start), 0), duration)));
      if (start < end) chapters.push(`${start};${end};${decodeEscaped(chapter.title ?? "")}`);
    }
    if ((offset += duration) === Infinity) break;
  }
  return Object.fromEntries(chapters.map((chapter, index) => [`chapter/${index}`, chapter]));
}

export function fileTags(parts: readonly Part[], changes: Changes = {}): Metadata {
  const own = changes === false ? [] : parts[0].sources.toReversed().flatMap(({ media }) => Object.entries(media.tags));
  const kept = own.filter(([key]) => !namesOf(key).some((name) => Object.hasOwn(changes || {}, name)));
  const added = Object.entries(changes || {}).filter(([, value]) => value !== null);
  return {
    ...Object.fromEntries(kept.map(([key, text]) => [decodeEscaped(key), decodeEscaped(text)])),
    ...toMetadata(Object.fromEntries(added) as TagList),
    ...chaptersOf(parts),
  };
}

/** `container` is the input's: in Ogg, a stream's title is that of the whole. */
export function trackTags({ tags, isDefault, isForced }: StreamDescription, container: string): Metadata {
  const find = (name: string) => Object.entries(tags).find(([key]) => key.toLowerCase() === name)?.[1];
  const [language, title] = [find("language"), container === "ogg" ? undefined : find("title")];
  return {
    ...language && { language },
    ...title && { "track/title": decodeEscaped(title) },
    ...isDefault && { "track/default": "1" },
    ...isForced && { "track/forced": "1" },
  };
}
