import { MediaError } from "../../src/values/errors.ts";
import { build, headersKey } from "./build.ts";
import { readableCaches, writableCache } from "./cache.ts";
import { digest } from "./digest.ts";
import { FINGERPRINT } from "./fingerprint.ts";
import type { PartName } from "./modules.ts";
import { prebuilt } from "./prebuilt.ts";
import { issue, redeem, stampsOf } from "./receipt.ts";
import { runtime } from "../runtime/runtime.ts";
import { editableFolder, pathsOf, readSources, shippedModules } from "./sources.ts";
import type { Steps } from "../runtime/steps.ts";
import { BUILD_VARIABLES, findLibraries } from "./toolchain.ts";

function receiptName(name: PartName, core: string | undefined): string {
  const { architecture, env } = runtime();
  const settings = [FINGERPRINT, editableFolder(), architecture(), BUILD_VARIABLES.map((name) => env(name)), core];
  return `${name}-${digest(JSON.stringify(settings))}.json`;
}

function* buildWithReceipt(name: PartName, core: string | undefined): Steps<string> {
  const { files, demandPermission } = runtime();
  demandPermission("build");
  const paths = pathsOf(name);
  const libraries = yield* findLibraries(name);
  if (name !== "core" && !shippedModules().includes(name)) {
    throw new MediaError("missing-plugin", `This copy of Playline has no sources for its ${name} module`);
  }
  // Stamped before they are read, so that an edit in between voids the receipt.
  const editable = editableFolder();
  const stamps = stampsOf([...libraries.witnesses, ...editable ? paths.map((path) => editable + path) : []]);
  const sources = readSources(paths);
  if (core !== undefined && core !== prebuilt("core") && !core.includes(headersKey(sources))) {
    throw new MediaError("build", "Playline's sources have changed since this process loaded them: start it again");
  }
  const folder = writableCache();
  // The cache may have been emptied since the core was loaded, and a module needs its file to link against.
  const coreFile = core === undefined || files.status(core) ? core : yield* locate("core");
  const library = yield* build({ name, sources, libraries, core: coreFile }, folder);
  issue(folder, receiptName(name, core), library, stamps);
  return library;
}

/** The path of an up-to-date shared object in the cache, built if need be. A module needs the path of its `core`. */
export function* locate(name: PartName, core?: string): Steps<string> {
  const receipt = receiptName(name, core);
  for (const folder of readableCaches()) {
    const library = redeem(folder, receipt);
    if (library) return library;
  }
  try {
    return yield* buildWithReceipt(name, core);
  } catch (cause) {
    if (cause instanceof MediaError) throw cause;
    throw new MediaError("build", `Cannot build Playline's native code (${name}): ${(cause as Error).message}`, {
      cause,
    });
  }
}
