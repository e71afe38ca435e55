/** Replaces an M3U or PLS list by its entries. */
import { createReadStream, existsSync } from "node:fs";
import { cwd } from "../../ffi/mod.ts";
import { basicAuthorization, unescapeBytes } from "../elements/network/http_headers.ts";
import { MediaError } from "../values/errors.ts";
import { decodeText } from "../values/text_file.ts";
import { displayName, isNamedAsList, toUri, uriScheme, uriToPath } from "../values/uri.ts";

/** Something to play, or in its place in the order, why it cannot be played. */
export type Entry = { readonly uri: string; readonly title?: string } | MediaError;

export interface ListOptions {
  /** Of lists that are not Unicode. */
  readonly encoding?: string;
  /** What the user calls `encoding`. By default the command's flag. */
  readonly encodingOption?: string;
  readonly signal?: AbortSignal;
  warn(message: string): void;
}

const LIMITS = { depth: 8, lists: 1000, entries: 200_000, bytes: 32 * 2 ** 20 };
const TIMEOUT_SECONDS = 15;

const PLS_HEAD = /^[ \t]{0,80}\[playlist\][ \t]{0,80}\r?$/im;
const HLS_TAG = /^[ \t]*#EXT-X-(?:TARGETDURATION|STREAM-INF|MEDIA-SEQUENCE)/m;
// deno-lint-ignore no-control-regex
const BINARY = /[\x01-\x06]/;
// Attributes come before the title's comma, and may have commas of their own between quotes.
const TITLE_TAG = /^#EXTINF\s*:(?:[^",]|"[^"]*")*,(.*)$/i;

/** The lines of a list that name something, each with the title that came before it. It is lazy, so that a limit ends it. */
function* parseM3u(text: string): Generator<{ location: string; title?: string }> {
  let title: string | undefined;
  for (const [filled] of text.matchAll(/\S[^\n]*/g)) {
    const line = filled.trimEnd();
    if (line.startsWith("#")) {
      title = TITLE_TAG.exec(line.slice(0, 4096))?.[1].trim() || title;
    } else {
      yield { location: line, title };
      title = undefined;
    }
  }
}

/** A PLS list numbers its entries, and they play in that order wherever they stand. */
function* parsePls(text: string): Generator<{ location: string; title?: string }> {
  const [files, titles] = [new Map<number, string>(), new Map<number, string>()];
  for (const [, key, number, value] of text.matchAll(/^[ \t]{0,80}(File|Title)(\d{1,9})[ \t]{0,80}=(.*)/gim)) {
    if (value.trim()) (key.toLowerCase() === "file" ? files : titles).set(Number(number), value.trim());
  }
  for (const [number, location] of [...files].sort(([a], [b]) => a - b)) yield { location, title: titles.get(number) };
}

/** One operand's entries. A list that is past a limit gives that error alone. */
export async function entriesOf(operand: string, options: ListOptions): Promise<Entry[]> {
  try {
    return await new Expansion(toUri(operand, cwd), options).entries();
  } catch (error) {
    if (error instanceof MediaError) return [error];
    throw error;
  }
}

class Expansion {
  readonly #root: string;
  readonly #options: ListOptions;
  readonly #entries: Entry[] = [];
  #lists = 0;
  #bytes = 0;

  constructor(root: string, options: ListOptions) {
    this.#root = root;
    this.#options = options;
  }

  async entries(): Promise<Entry[]> {
    await this.#add({ uri: this.#root }, 0);
    return this.#entries;
  }

  async #add(entry: Entry, depth: number): Promise<void> {
    const list = entry instanceof MediaError ? undefined : await this.#open(entry.uri);
    if (!list) {
      if (this.#entries.push(entry) > LIMITS.entries) throw this.#limit(`it has over ${LIMITS.entries} entries`);
      return;
    }
    if (depth === LIMITS.depth) {
      throw this.#limit(`its lists are nested more than ${LIMITS.depth} deep, or in a circle`);
    }
    if (++this.#lists > LIMITS.lists) throw this.#limit(`it holds over ${LIMITS.lists} other lists`);
    const before = this.#entries.length;
    for (const { location, title } of (PLS_HEAD.test(list.text) ? parsePls : parseM3u)(list.text)) {
      await this.#add(resolve(location, title, list.uri), depth + 1);
    }
    if (this.#entries.length === before) this.#entries.push(refusal("no-streams", list.uri, "the list is empty"));
  }

  /** A list's text, and its URI after redirects. What is no list, or cannot be read, is for the player to judge. */
  async #open(uri: string): Promise<{ uri: string; text: string } | undefined> {
    if (!isNamedAsList(uri)) return undefined;
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    try {
      const source = isRemote(uri)
        ? await request(new URL(uri), this.#options.signal)
        : { uri, body: createReadStream(uriToPath(uri)) };
      if (!source) return undefined;
      uri = source.uri;
      for await (const chunk of source.body) {
        if ((this.#bytes += chunk.length) > LIMITS.bytes) throw this.#limit(`it is over ${LIMITS.bytes >> 20} MiB`);
        chunks.push(chunk);
      }
    } catch (error) {
      if (error instanceof MediaError && error.code === "limit") throw error;
      if ((error as Error).name === "NotCapable" && isRemote(uri) && !/\.m3u8\b/i.test(uri)) {
        throw refusal("permission", uri, "to read a list from a server, Deno needs --allow-net");
      }
      if ((error as Error).name !== "TimeoutError") return undefined;
      throw refusal("timeout", uri, `the server did not send the list within ${TIMEOUT_SECONDS} s`);
    }
    const { text, assumed, isValidUtf8 } = decodeText(await new Blob(chunks).bytes(), this.#options.encoding);
    if (HLS_TAG.test(text) || BINARY.test(text)) return undefined;
    const { encodingOption = "--encoding" } = this.#options;
    const option = isValidUtf8 ? `${encodingOption} and a "+", such as +gbk or +utf-8` : encodingOption;
    if (assumed) this.#options.warn(`Reading ${displayName(uri)} as ${assumed}: choose another with ${option}`);
    return { uri, text };
  }

  #limit(reason: string): MediaError {
    return refusal("limit", this.#root, `${reason}, which is past Playline's limit`);
  }
}

function refusal(code: string, uri: string, reason: string): MediaError {
  return new MediaError(code, `Cannot play ${displayName(uri)}: ${reason}`);
}

function isRemote(uri: string): boolean {
  return uriScheme(uri) === "http" || uriScheme(uri) === "https";
}

async function request(
  url: URL,
  stop?: AbortSignal,
): Promise<{ uri: string; body: AsyncIterable<Uint8Array<ArrayBuffer>> } | undefined> {
  const { username, password } = url;
  const headers = new Headers({ "User-Agent": "Playline" });
  if (username || password) headers.set(...basicAuthorization(unescapeBytes(username), unescapeBytes(password)));
  const timeout = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
  const signal = stop ? AbortSignal.any([timeout, stop]) : timeout;
  const response = await fetch(url.origin + url.pathname + url.search, { headers, signal });
  if (!response.ok || !response.body) return void await response.body?.cancel();
  const found = new URL(response.url);
  if (found.origin === url.origin) Object.assign(found, { username, password });
  return { uri: found.href, body: response.body };
}

function resolve(location: string, title: string | undefined, list: string): Entry {
  if (isRemote(list)) {
    const uri = URL.parse(location, list)?.href;
    if (uri && isRemote(uri)) return { uri, title };
    return refusal("not-authorized", location, `${displayName(list)} is remote, and may name only http and https URLs`);
  }
  if (uriScheme(location)) return { uri: location, title };
  const folder = uriToPath(list).replace(/[^/]*$/, "");
  const pathOf = (name: string) => name.startsWith("/") ? name : folder + name;
  // Windows separates folders with backslashes, which here may also be part of a name.
  const isLiteral = !location.includes("\\") || existsSync(pathOf(location));
  return { uri: toUri(pathOf(isLiteral ? location : location.replaceAll("\\", "/")), cwd), title };
}
