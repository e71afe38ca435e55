/** What the operands of `playline play` stand for: files, the media in folders, the entries of lists, and "-". */
import { type Dirent, readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { cwd, env } from "../../ffi/mod.ts";
import { entriesOf, type Entry, type ListOptions } from "../playback/lists.ts";
import { defineSource, type MediaInput } from "../script/inputs/media_input.ts";
import { MediaError } from "../values/errors.ts";
import { displayName, toUri, uriScheme, uriToPath } from "../values/uri.ts";
import { standardInput } from "./standard_input.ts";

const VIDEO = /\.(?:3gp|asf|avi|flv|m2ts|m4v|mkv|mov|mp4|mpe?g|mts|mxf|ogv|ts|vob|webm|wmv|y4m)$/i;
const AUDIO =
  /\.(?:aac|ac3|aiff?|amr|ape|au|caf|dts|eac3|flac|m4[ab]|mka|mp[23c]|og[ag]|opus|spx|tta|w64|wav|wma|wv)$/i;
/** What follows the film's name: perhaps a language, and the format. */
const SUBTITLES = /^(?:\.([\w-]+))?\.(?:srt|ass|ssa|vtt)$/i;

const naturally = new Intl.Collator("en", { numeric: true }).compare;

function namesIn(folder: string): Dirent[] {
  return readdirSync(folder, { withFileTypes: true }).sort((a, b) => naturally(a.name, b.name));
}

/** It does not follow links to folders, which could lead in a circle. */
function mediaIn(folder: string): Entry[] {
  try {
    return namesIn(folder).filter(({ name }) => !name.startsWith(".")).flatMap((found) => {
      const path = join(folder, found.name);
      if (found.isDirectory()) return mediaIn(path);
      return VIDEO.test(path) || AUDIO.test(path) ? [{ uri: toUri(path, cwd) }] : [];
    });
  } catch (error) {
    return [
      new MediaError("read", `Cannot read ${displayName(toUri(folder, cwd))}: ${(error as { code: string }).code}`),
    ];
  }
}

function isFolder(operand: string): boolean {
  try {
    return !uriScheme(operand) && statSync(operand).isDirectory();
  } catch {
    return false;
  }
}

/** The one that names no language, or else the user's, or else the first. */
function subtitlesBeside(uri: string): string | undefined {
  if (uriScheme(uri) !== "file" || !VIDEO.test(uri)) return undefined;
  try {
    const path = uriToPath(uri);
    const stem = basename(path, extname(path));
    const found = namesIn(dirname(path)).flatMap(({ name }) => {
      const match = name.startsWith(stem) && SUBTITLES.exec(name.slice(stem.length));
      return match ? [{ name, language: match[1]?.slice(0, 2).toLowerCase() }] : [];
    });
    const chosen = found.find(({ language }) => !language) ??
      found.find(({ language }) => env("LANG")?.startsWith(language)) ?? found[0];
    return chosen && toUri(join(dirname(path), chosen.name), cwd);
  } catch {
    // The player will tell what is wrong with the film's own path.
    return undefined;
  }
}

function toSource(entry: Entry, findsSubtitles: boolean): MediaInput {
  if (entry instanceof MediaError) return defineSource("entry", () => ({ uri: "", name: "", fault: entry }));
  const subtitles = findsSubtitles ? () => subtitlesBeside(entry.uri) : undefined;
  return defineSource("entry", () => ({ ...entry, name: displayName(entry.uri), subtitles }));
}

export async function inputsOf(operand: string, options: ListOptions & { video: boolean }): Promise<MediaInput[]> {
  if (operand === "-") return [standardInput()];
  const entries = isFolder(operand) ? mediaIn(operand) : await entriesOf(operand, options);
  if (entries.length === 0) {
    entries.push(
      new MediaError("no-streams", `Cannot play ${displayName(toUri(operand, cwd))}: the folder has no media`),
    );
  }
  return entries.map((entry) => toSource(entry, options.video));
}
