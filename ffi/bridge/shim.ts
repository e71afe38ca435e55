import { MediaError } from "../../src/values/errors.ts";
import type { Core, Viewer } from "../runtime/backend.ts";
import { locate } from "../build/locate.ts";
import { CORE, installHint, type ModuleName, MODULES, type PartName } from "../build/modules.ts";
import { prebuilt } from "../build/prebuilt.ts";
import { connect } from "./pump.ts";
import { bind, runtime, versionFault } from "../runtime/runtime.ts";
import { awaitAll, blockOn, type Steps } from "../runtime/steps.ts";
import { type Shim, SYMBOLS } from "../runtime/symbols.ts";

export type { Shim };

let core: Core | undefined;
let viewer: Viewer | undefined;
const loaded = new Set<PartName>();
/** Looking or compiling again at every call would take up to seconds, to fail in the same way. */
const failures = new Map<PartName, unknown>();
const building = new Map<PartName, Promise<void>>();

function open(name: PartName, path: string): void {
  // A call that blocks may have overtaken one that waits.
  if (loaded.has(name)) return;
  if (name === "core") {
    const opened = { functions: bind(path, SYMBOLS), path };
    connect(opened);
    core = opened;
  } else {
    const refusal = core!.functions.pl_load_module(path);
    if (refusal !== null) throw new Error(refusal);
  }
  loaded.add(name);
}

/** Opens the part's prebuilt shared object, or if that is absent or refused, the one in the cache. */
function* findAndOpen(name: PartName): Steps<void> {
  const shipped = prebuilt(name);
  try {
    if (shipped) return open(name, shipped);
  } catch {
    // It was made for other libraries than this system's.
  }
  const path = yield* locate(name, core?.path);
  try {
    open(name, path);
  } catch (cause) {
    if (cause instanceof MediaError) throw cause;
    const { packages } = name === "core" ? CORE : MODULES[name];
    const reason = (cause as Error).message;
    const remedy = reason.includes("failed to map segment")
      ? "set XDG_CACHE_HOME to a folder where programs may run"
      : installHint(packages);
    throw new MediaError("missing-plugin", `Cannot load Playline's native code: ${reason} (${remedy})`, { cause });
  }
}

function* load(name: PartName): Steps<void> {
  if (loaded.has(name)) return;
  if (failures.has(name)) throw failures.get(name);
  const tooOld = versionFault();
  if (tooOld) throw tooOld;
  if (name === "core") runtime().demandPermission("load");
  else yield* load("core");
  try {
    yield* findAndOpen(name);
  } catch (error) {
    if (name !== "core" || (error instanceof MediaError && error.code === "build")) failures.set(name, error);
    throw error;
  }
}

/** The native core. The first call builds it if need be, loads it, and starts the flow of events. */
export function shim(): Shim {
  if (!core) blockOn(load("core"));
  return core!.functions;
}

/**
 * Makes a module's kinds of nodes available, and builds it if need be. If a library is absent, it throws a
 * "missing-plugin" error that names the package, and goes on doing so until {@link forgetMissingModules}.
 */
export function loadModule(name: ModuleName): void {
  blockOn(load(name));
}

function beginLoading(name: PartName): Promise<void> | undefined {
  if (building.has(name)) return building.get(name);
  const steps = load(name);
  try {
    const first = steps.next();
    if (!first.done) building.set(name, awaitAll(steps, first).catch(() => {}).finally(() => building.delete(name)));
  } catch {
    // It fails again for whoever needs it.
  }
  return building.get(name);
}

/**
 * Loads the core and these modules without blocking, so that what needs them next does not have to build them.
 * Undefined if there is nothing to wait for. A failure is left for that next call to meet. The wait does not keep the
 * process alive, and a build goes on when nobody waits for it any more.
 */
export function loadAhead(modules: Iterable<ModuleName> = []): Promise<void> | undefined {
  if (!core) {
    const pending = beginLoading("core");
    if (!core) return pending?.then(() => core && loadAhead(modules));
  }
  const pending = [...modules].flatMap((name) => loaded.has(name) ? [] : beginLoading(name) ?? []);
  return pending.length > 0 ? Promise.all(pending).then(() => {}) : undefined;
}

/** Lets {@link loadModule} try again, after something was installed. */
export function forgetMissingModules(): void {
  failures.clear();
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
