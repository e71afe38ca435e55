import { MediaError } from "../../src/values/errors.ts";
import type { FileStatus } from "../runtime/backend.ts";
import { runtime } from "../runtime/runtime.ts";

const GROUP_WRITES = 0o020;
const OTHERS_WRITE = 0o002;
const STICKY = 0o1000;

/** How many files of one part and kind stay, for other versions of Playline that share the cache. */
const KEPT = 8;
const MINUTE = 60_000;

let lastResort: string | undefined;

/** A name that no other process will choose. */
export function uniqueName(): string {
  return crypto.randomUUID().slice(-12);
}

/** The folder that holds `path`. */
export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

/** Whether only this user and root can change a file, or what a folder holds. */
export function isPrivate(status: FileStatus | undefined): boolean {
  if (!status || status.mode & (GROUP_WRITES | OTHERS_WRITE)) return false;
  return status.uid === 0 || status.uid === runtime().user().uid;
}

/** Whether nobody else can swap a folder's entries: as in /tmp, or under a group that is the user's own. */
function guardsEntries(status: FileStatus | undefined): boolean {
  const { uid, gid } = runtime().user();
  if (!status || (status.uid !== 0 && status.uid !== uid)) return false;
  const foreign = status.gid === gid ? OTHERS_WRITE : OTHERS_WRITE | GROUP_WRITES;
  return !(status.mode & foreign) || (status.mode & STICKY) !== 0;
}

/** The real path of `folder`, if it exists and nobody else could have put code into it. */
function trusted(folder: string): string | undefined {
  const { files } = runtime();
  if (!files.status(folder)) return undefined;
  const real = files.realPath(folder);
  if (!isPrivate(files.status(real))) return undefined;
  for (let above = real; above !== "/";) {
    above = parentOf(above);
    if (!guardsEntries(files.status(above))) return undefined;
  }
  return real;
}

function absoluteEnv(name: string): string | undefined {
  const value = runtime().env(name);
  return value?.startsWith("/") ? value : undefined;
}

/** Where the cache may be, best first. */
function* candidates(): Generator<string> {
  const home = absoluteEnv("HOME");
  const base = absoluteEnv("XDG_CACHE_HOME") ?? (home && `${home}/.cache`);
  if (base) yield `${base}/playline`;
  const temporary = `${absoluteEnv("TMPDIR") ?? "/tmp"}/playline-${runtime().user().uid}`;
  yield temporary;
  // Anyone can take a name that can be guessed.
  yield lastResort ??= `${temporary}-${uniqueName()}`;
}

/** The cache folders that exist and can be trusted, best first. */
export function* readableCaches(): Generator<string> {
  for (const candidate of candidates()) {
    const folder = trusted(candidate);
    if (folder) yield folder;
  }
}

/** The best cache folder that can be trusted and written, made if need be. */
export function writableCache(): string {
  const { files } = runtime();
  const refusals: string[] = [];
  for (const candidate of candidates()) {
    try {
      files.makeFolder(candidate);
      const folder = trusted(candidate);
      if (!folder) throw new Error("others can write to it");
      const probe = `${folder}/probe-${uniqueName()}.tmp`;
      files.write(probe, "probe");
      files.remove(probe);
      return folder;
    } catch (error) {
      refusals.push(`${candidate}: ${(error as Error).message}`);
    }
  }
  throw new MediaError(
    "build",
    `Playline has nowhere to build its native code (${refusals[0]}): set XDG_CACHE_HOME to a folder of your own`,
    { debug: refusals.join("\n") },
  );
}

/** Puts a file into the cache, whole or not at all, and returns its path. */
export function publish(name: string, content: string | Uint8Array): string {
  const { files } = runtime();
  const folder = writableCache();
  const draft = `${folder}/draft-${uniqueName()}.tmp`;
  files.write(draft, content);
  files.rename(draft, `${folder}/${name}`);
  return `${folder}/${name}`;
}

/** Removes `path`, unless another process got there first. */
export function discard(path: string): void {
  try {
    runtime().files.remove(path);
  } catch {
    // Whatever stays is pruned later.
  }
}

/** Removes old builds, and what killed builds left behind. Names are PART-KEY.KIND. */
export function prune(folder: string): void {
  const { files } = runtime();
  const entries = files.list(folder)
    .map((name) => ({ name, age: Date.now() - (files.status(`${folder}/${name}`)?.modified ?? Date.now()) }))
    .sort((a, b) => a.age - b.age);
  const counts = new Map<string, number>();
  for (const { name, age } of entries) {
    const [, part, kind] = /^([a-z]+)-[-0-9a-f]+\.(so|json|lock|tmp)$/.exec(name) ?? [];
    if (!kind) continue;
    const rank = (counts.get(part + kind) ?? 0) + 1;
    counts.set(part + kind, rank);
    // What is recent may be in the hands of another process.
    const unwanted = kind === "tmp" || kind === "lock" ? age > 60 * MINUTE : rank > KEPT && age > 10 * MINUTE;
    if (unwanted) discard(`${folder}/${name}`);
  }
}
