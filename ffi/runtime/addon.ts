/** The core as a Node-API addon, for what the runtimes' FFI cannot do. See c-shim/core/addon.c. */
import type { Viewer } from "./backend.ts";

declare const process: { dlopen(module: object, path: string): void };

interface Addon {
  view: Viewer;
  /** As `pl_connect`, and if this is a Worker, all that it has made is stopped and freed when it ends. */
  connect(ring: () => void, isWorker: boolean): boolean;
}

/** `path` is that of the core, which is loaded already. */
export function loadAddon(path: string): Addon {
  const module = { exports: {} as Addon };
  process.dlopen(module, path);
  return module.exports;
}
