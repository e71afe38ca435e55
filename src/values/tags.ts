/** Tags under GStreamer's names, to and from FFmpeg's metadata dictionaries. */
import { fromBase64, toBase64 } from "./base64.ts";
import { formatLocation, LOCATION_TAGS, parseLocation } from "./geo_location.ts";
import { BOOKKEEPING, COUNTED_TAGS, LISTED_TAGS, LOCATION_KEY, TAG_BY_KEY, TAGS } from "./tag_names.ts";
import { decodeEscaped } from "./text.ts";

/** What is known about a file or a stream. Immutable, and keyed by GStreamer's tag names. */
export interface TagList {
  /** The name of the work. */
  readonly title?: string;
  /** Who performs it. Several have semicolons between them. */
  readonly artist?: string;
  /** Each artist, if there are several. Likewise "album-artists", "composers", "performers" and "genres". */
  readonly artists?: readonly string[];
  /** The album that it belongs to. */
  readonly album?: string;
  /** The front cover, or else the first picture, as an image file's bytes. */
  readonly image?: { readonly data: Uint8Array; readonly mimeType: string };
  /** Such as "genre", "track-number" or "datetime". What has no name of its own is in "extended-comment". */
  readonly [tag: string]: unknown;
}

/** No tags. */
export const EMPTY_TAGS: TagList = Object.freeze({});

const EXTENDED = "extended-comment";
const FRONT_COVER = "Cover (front)";
const PICTURE_KEY = /^picture\/\d+$/;

/**
 * Translates an FFmpeg dictionary. Text that is not UTF-8 is read in `encoding`. Pictures come under the keys
 * "picture/0", "picture/1", …, as `MIME;KIND;BASE64`.
 */
export function toTagList(metadata: Readonly<Record<string, string>>, encoding?: string): TagList {
  const tags: Record<string, unknown> = {};
  const extended: string[] = [];
  const pictures: string[] = [];
  for (const [rawKey, rawValue] of Object.entries(metadata)) {
    const key = rawKey.toLowerCase();
    if (PICTURE_KEY.test(key)) pictures.push(rawValue);
    else if (!BOOKKEEPING.test(key)) {
      const text = decodeEscaped(rawValue, encoding).trim();
      if (text !== "" && !addTag(tags, key, text)) extended.push(`${decodeEscaped(rawKey, encoding)}=${text}`);
    }
  }
  for (const [name, listName] of LISTED_TAGS) {
    const values = String(tags[name] ?? "").split(";").map((value) => value.trim()).filter(Boolean);
    if (values.length > 1) tags[listName] = Object.freeze(values);
  }
  if (extended.length > 0) tags[EXTENDED] = Object.freeze(extended);
  const image = readPicture(pictures.find((picture) => picture.split(";", 2)[1] === FRONT_COVER) ?? pictures[0]);
  if (image) tags.image = image;
  return Object.freeze(tags);
}

/** The tags of both. Where both have a tag, or an extended comment with the same key, the newer one holds. */
export function mergeTags(older: TagList, newer: TagList): TagList {
  const merged: Record<string, unknown> = { ...older, ...newer };
  for (const [name, listName] of LISTED_TAGS) if (name in newer && !(listName in newer)) delete merged[listName];
  if (older[EXTENDED] && newer[EXTENDED]) {
    const comments = new Map([...extendedComments(older), ...extendedComments(newer)]);
    merged[EXTENDED] = Object.freeze(Array.from(comments, ([key, text]) => `${key}=${text}`));
  }
  return Object.freeze(merged);
}

/** The dictionary that {@link toTagList} turns into `tags`. */
export function toMetadata(tags: TagList): Record<string, string> {
  const metadata = new Map(extendedComments(tags));
  for (const [name, value] of Object.entries(tags)) {
    if (typeof value !== "string" && typeof value !== "number") continue;
    if (name !== EXTENDED) metadata.set(TAGS.get(name)?.keys[0] ?? name, `${value}${TAGS.get(name)?.unit ?? ""}`);
  }
  for (const [name, listName] of LISTED_TAGS) {
    const values = tags[listName];
    if (tags[name] === undefined && Array.isArray(values)) metadata.set(TAGS.get(name)!.keys[0], values.join(";"));
  }
  const location = formatLocation(tags);
  if (location) {
    for (const name of LOCATION_TAGS) metadata.delete(name);
    metadata.set("location", location);
  }
  for (const [name, countName] of COUNTED_TAGS) {
    if (tags[name] === undefined || tags[countName] === undefined) continue;
    metadata.set(TAGS.get(name)!.keys[0], `${tags[name]}/${tags[countName]}`);
    metadata.delete(TAGS.get(countName)!.keys[0]);
  }
  if (tags.image) metadata.set("picture/0", `${tags.image.mimeType};${FRONT_COVER};${toBase64(tags.image.data)}`);
  return Object.fromEntries(metadata);
}

/** Returns false if no tag can hold this entry. */
function addTag(tags: Record<string, unknown>, key: string, text: string): boolean {
  const place = LOCATION_KEY.test(key) ? parseLocation(text) : undefined;
  for (const [name, value] of Object.entries(place ?? {})) tags[name] ??= value;
  if (place) return true;

  // ID3 lyrics and MP4 text carry their language in the key: "lyrics-eng".
  const name = TAG_BY_KEY.get(key) ?? TAG_BY_KEY.get(key.replace(/^lyrics-.*|-[a-z]{3}$/s, (end) => end.split("-")[0]));
  if (name === undefined) return false;
  if (name === "language-code" && text === "und") return true;
  if (!TAGS.get(name)!.numeric) return (tags[name] ??= text) === text;

  const [number, count] = text.split("/", 2).map((part) => parseFloat(part));
  if (!Number.isFinite(number)) return false;
  tags[name] ??= number;
  const countName = COUNTED_TAGS.get(name);
  if (countName && count > 0) tags[countName] ??= count;
  return true;
}

function extendedComments(tags: TagList): [key: string, text: string][] {
  return [tags[EXTENDED] ?? []].flat().map((comment) => {
    const [key, ...text] = String(comment).split("=");
    return text.length > 0 ? [key, text.join("=")] : ["comment", key];
  });
}

function readPicture(picture: string | undefined): TagList["image"] {
  if (picture === undefined) return undefined;
  try {
    const data = fromBase64(picture.slice(picture.lastIndexOf(";") + 1));
    return data.length > 0 ? Object.freeze({ data, mimeType: picture.split(";", 1)[0] }) : undefined;
  } catch {
    // A damaged picture is no reason to lose the other tags.
    return undefined;
  }
}
