import { MediaError } from "./errors.ts";
import { printable } from "./text.ts";

const SCHEME = /^([a-z][a-z0-9+.-]*):\/\//i;
const LOCAL_FILE = /^file:\/\/(?:localhost)?(\/.*)$/is;
// What follows the colon and is no port number is a password, even with an unescaped "/" or "#" in it.
const PASSWORD = /^([a-z][a-z0-9+.-]*:\/\/[^:/?#[]*):(?:[^/?#]*|(?!\d*[/?#]).*)@/is;

/** A string that starts with `scheme://` is a URI already. Any other is a literal path, relative to `cwd()`. */
export function toUri(input: string | URL, cwd: () => string): string {
  if (input instanceof URL) {
    // In a URL object, unlike in a typed URI, "?" and "#" are known not to be part of the file's name.
    return input.protocol === "file:" ? `file://${input.host}${input.pathname}` : input.href;
  }
  if (typeof input !== "string" || input === "") {
    throw new MediaError("invalid-argument", `Expected a path or a URL, not ${input === "" ? '""' : typeof input}`);
  }
  rejectNul(input);
  if (SCHEME.test(input)) return input;
  const path = input.startsWith("/") ? input : `${cwd()}/${input}`;
  // ".." stays: after a symbolic link, only the file system knows where it leads.
  const segments = path.toWellFormed().split("/").filter((segment) => segment !== "" && segment !== ".");
  return `file:///${segments.map(encodeURIComponent).join("/")}`;
}

/** The scheme in lower case, or `undefined` if `uri` does not start with `scheme://`. */
export function uriScheme(uri: string): string | undefined {
  return SCHEME.exec(uri)?.[1].toLowerCase();
}

/** The path of a file: URI. People type `file://$PWD/take #1.mp4`, so whatever is not a valid escape is literal. */
export function uriToPath(uri: string): string {
  const path = localPath(uri);
  if (path === undefined) {
    throw new MediaError(
      "invalid-argument",
      `${displayName(uri)} is not the URI of a local file: give a plain path, or file:// and an absolute path`,
    );
  }
  rejectNul(path);
  return path;
}

/** How messages name a URI: a file by its path, anything else without its password. */
export function displayName(uri: string): string {
  return printable(localPath(uri) ?? uri.replace(PASSWORD, "$1@"));
}

function localPath(uri: string): string | undefined {
  return LOCAL_FILE.exec(uri)?.[1].replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** C would stop reading at the NUL, and open some other file. */
function rejectNul(name: string): void {
  if (name.includes("\0")) throw new MediaError("invalid-argument", `${displayName(name)} contains a NUL character`);
}

/** Whether its name is that of an M3U or PLS list. An ".m3u8" may turn out to be HLS. */
export function isNamedAsList(uri: string): boolean {
  return /\.(?:m3u8?|pls)$/i.test(/^https?:/i.test(uri) ? uri.replace(/[?#].*/s, "") : uri);
}
