// A receipt lets a warm start find its build with no hashing and no process. It names the shared object, and the size
// and time of every file that decided the choice. While those stand, so does the choice.

import { discard, uniqueName } from "./cache.ts";
import { runtime } from "../runtime/runtime.ts";

/** Files by path, each with how it looked. */
export type Stamps = Record<string, string>;

interface Receipt {
  library: string;
  stamps: Stamps;
}

function stamp(path: string): string {
  const status = runtime().files.status(path);
  return status ? `${status.size} ${status.modified} ${status.mode}` : "absent";
}

/** How `paths` look now. */
export function stampsOf(paths: string[]): Stamps {
  return Object.fromEntries(paths.map((path) => [path, stamp(path)]));
}

/** The shared object that the receipt `name` in `folder` vouches for, if nothing has changed since. */
export function redeem(folder: string, name: string): string | undefined {
  try {
    const { library, stamps }: Receipt = JSON.parse(
      new TextDecoder().decode(runtime().files.read(`${folder}/${name}`)),
    );
    // A cache that was copied elsewhere must not vouch for the place that it came from.
    if (!library.startsWith(`${folder}/`)) return undefined;
    for (const path in stamps) if (stamps[path] !== stamp(path)) return undefined;
    return library;
  } catch {
    return undefined;
  }
}

/** Records that `library` is the right build for as long as it and the files of `stamps` stay as they are. */
export function issue(folder: string, name: string, library: string, stamps: Stamps): void {
  const { files } = runtime();
  const receipt: Receipt = { library, stamps: { ...stampsOf([library]), ...stamps } };
  const draft = `${folder}/receipt-${uniqueName()}.tmp`;
  try {
    files.write(draft, JSON.stringify(receipt));
    files.rename(draft, `${folder}/${name}`);
  } catch {
    // Without a receipt the next start is slower, and no less right.
    discard(draft);
  }
}
