import { MediaError } from "../src/values/errors.ts";
import { build } from "./build.ts";
import { readableCaches, writableCache } from "./cache.ts";
import { digest } from "./digest.ts";
import { type ModuleName, MODULES, type PartName } from "./modules.ts";
import { issue, redeem, stampsOf } from "./receipt.ts";
import { runtime } from "./runtime.ts";
import { FINGERPRINT, SOURCES } from "./shim_sources.ts";
import { BUILD_VARIABLES, findLibraries } from "./toolchain.ts";

/** The package's folder with its final slash, unless it came from a URL. */
function packageFolder(): string | undefined {
  return import.meta.url.startsWith("file:") ? decodeURIComponent(new URL("..", import.meta.url).pathname) : undefined;
}

/** Where the C sources are, if someone may be editing them. An installed package has only its fingerprint. */
function editableSources(): string | undefined {
  const folder = packageFolder();
  return folder === undefined || folder.includes("/node_modules/") ? undefined : `${folder}c-shim/`;
}

/** The modules whose sources this copy of Playline has. */
export function shippedModules(): ModuleName[] {
  const paths = Object.keys(SOURCES);
  return (Object.keys(MODULES) as ModuleName[]).filter((name) =>
    paths.some((path) => path.startsWith(`modules/${name}/`))
  );
}

/** A part's own files, and for a module the core's headers. */
function sourcesOf(name: PartName): Record<string, string> {
  const belongs = (path: string): boolean =>
    path.startsWith("modules/") ? path.startsWith(`modules/${name}/`) : name === "core" || path.endsWith(".h");
  return Object.fromEntries(Object.entries(SOURCES).filter(([path]) => belongs(path)));
}

/** Whether the files in `folder` still say what they did when they were imported. */
function unedited(folder: string, sources: Record<string, string>): boolean {
  const { files } = runtime();
  const decoder = new TextDecoder();
  return Object.entries(sources).every(([path, text]) =>
    !files.status(folder + path) || decoder.decode(files.read(folder + path)) === text
  );
}

function receiptName(name: PartName, core: string | undefined): string {
  const { architecture, env } = runtime();
  const settings = [FINGERPRINT, editableSources(), architecture(), BUILD_VARIABLES.map((name) => env(name)), core];
  return `${name}-${digest(JSON.stringify(settings))}.json`;
}

function buildWithReceipt(name: PartName, core: string | undefined): string {
  const { files, demandPermission } = runtime();
  demandPermission("build");
  const sources = sourcesOf(name);
  const libraries = findLibraries(name);
  if (!Object.keys(sources).some((path) => path.endsWith(".c"))) {
    throw new MediaError("missing-plugin", `This copy of Playline has no sources for its ${name} module`);
  }
  const editable = editableSources();
  const sourceFiles = editable ? Object.keys(sources).map((path) => editable + path) : [];
  const stamps = stampsOf([...libraries.witnesses, ...sourceFiles]);
  const folder = writableCache();
  // The cache may have been emptied since the core was loaded, and a module needs its file to link against.
  const coreFile = core === undefined || files.status(core) ? core : locate("core");
  const library = build({ name, sources, libraries, core: coreFile }, folder);
  if (!editable || unedited(editable, sources)) issue(folder, receiptName(name, core), library, stamps);
  return library;
}

/** The path of an up-to-date shared object in the cache, built if need be. A module needs the path of its `core`. */
export function locate(name: PartName, core?: string): string {
  const receipt = receiptName(name, core);
  for (const folder of readableCaches()) {
    const library = redeem(folder, receipt);
    if (library) return library;
  }
  try {
    return buildWithReceipt(name, core);
  } catch (cause) {
    if (cause instanceof MediaError) throw cause;
    throw new MediaError("build", `Cannot build Playline's native code (${name}): ${(cause as Error).message}`, {
      cause,
    });
  }
}

/**
 * The shared object that a release ships as prebuilt/FINGERPRINT/NAME.so, if there is one. It is as trusted as the
 * JavaScript beside it. The system's loader refuses it on another FFmpeg, whose libraries have other sonames.
 */
export function prebuilt(name: PartName): string | undefined {
  const folder = packageFolder();
  if (folder === undefined) return undefined;
  const path = `${folder}prebuilt/${FINGERPRINT}/${name}.so`;
  return runtime().files.status(path) ? path : undefined;
}
