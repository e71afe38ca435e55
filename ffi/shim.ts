import { MediaError } from "../src/values/errors.ts";
import type { Core, Viewer } from "./backend.ts";
import { locate, prebuilt } from "./locate.ts";
import { CORE, installHint, type ModuleName, MODULES, type PartName } from "./modules.ts";
import { connect } from "./pump.ts";
import { bind, runtime } from "./runtime.ts";
import { type Shim, SYMBOLS } from "./symbols.ts";

export type { Shim };

let core: Core | undefined;
let viewer: Viewer | undefined;
/** Compiling again at every call would take seconds, to fail in the same way. */
let failedBuild: MediaError | undefined;
const loadedModules = new Set<ModuleName>();
const missingModules = new Map<ModuleName, unknown>();

/** Gives `open` the part's prebuilt shared object, or if that is absent or refused, the one in the cache. */
function load<Result>(name: PartName, open: (path: string) => Result): Result {
  const shipped = prebuilt(name);
  try {
    if (shipped) return open(shipped);
  } catch {
    // It was made for other libraries than this system's.
  }
  const path = locate(name, core?.path);
  try {
    return open(path);
  } catch (cause) {
    const { packages } = name === "core" ? CORE : MODULES[name];
    const reason = (cause as Error).message;
    const remedy = reason.includes("failed to map segment")
      ? "set XDG_CACHE_HOME to a folder where programs may run"
      : installHint(packages);
    throw new MediaError("missing-plugin", `Cannot load Playline's native code: ${reason} (${remedy})`, { cause });
  }
}

function loadCore(): Shim {
  if (runtime().inWorker()) {
    // Terminating a worker frees its callback with no warning, while native threads may still call it.
    throw new MediaError(
      "unsupported",
      "Playline cannot run in a Worker: use it on the main thread, which it never blocks",
    );
  }
  runtime().demandPermission("load");
  const loaded = load("core", (path) => ({ functions: bind(path, SYMBOLS), path }));
  connect(loaded.functions);
  core = loaded;
  return loaded.functions;
}

/** The native core. The first call builds it if need be, loads it, and starts the flow of events. */
export function shim(): Shim {
  if (core) return core.functions;
  if (failedBuild) throw failedBuild;
  try {
    return loadCore();
  } catch (error) {
    if (error instanceof MediaError && error.code === "build") failedBuild = error;
    throw error;
  }
}

function loadViewer(): Viewer {
  shim();
  return viewer ??= runtime().makeViewer(core!);
}

/** The first view takes Deno 20 ms to set up. This has that done at once, for a caller that is about to wait anyway. */
export function prepareViews(): void {
  loadViewer();
}

/** An item's memory, uncopied. It stays until the view is detached or collected, and no write of it is under way. */
export function viewMemory(item: number, address: bigint, length: number): ArrayBuffer {
  const view = loadViewer();
  return length > 0 && shim().pl_item_retain(item) ? view(item, address, length) : new ArrayBuffer(0);
}

/**
 * Makes a module's kinds of nodes available, and builds it if need be. If a library is absent, it throws a
 * "missing-plugin" error that names the package, and goes on doing so until {@link forgetMissingModules}.
 */
export function loadModule(name: ModuleName): void {
  if (loadedModules.has(name)) return;
  if (missingModules.has(name)) throw missingModules.get(name);
  const { pl_load_module } = shim();
  try {
    load(name, (path) => {
      const refusal = pl_load_module(path);
      if (refusal !== null) throw new Error(refusal);
    });
    loadedModules.add(name);
  } catch (error) {
    missingModules.set(name, error);
    throw error;
  }
}

/** Lets {@link loadModule} try again, after something was installed. */
export function forgetMissingModules(): void {
  missingModules.clear();
  failedBuild = undefined;
}
