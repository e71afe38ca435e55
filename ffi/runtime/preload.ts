/** Only the tarball's entries use this, before their other modules run. It imports little, for the same reason. */
import { builtin } from "./builtins.ts";

type Library = { symbols: { pl_preload(path: Uint8Array): void } };

function open(path: string): Library | undefined {
  if ("Bun" in globalThis) {
    const ffi = builtin<{ dlopen(path: string, symbols: object): Library }>("bun:ffi");
    return ffi.dlopen(path, { pl_preload: { args: ["ptr"] } });
  }
  // A compiled program loads a copy from the cache, and two cores would share the modules between them.
  if (Deno.build.standalone ?? import.meta.url.includes("/deno-compile-")) return undefined;
  if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") return undefined;
  return Deno.dlopen(path, { pl_preload: { parameters: ["buffer"], result: "void" } }) as Library;
}

/** Has the prebuilt core in `folder` loaded on another thread. */
export function preload(folder: URL): void {
  try {
    const path = decodeURIComponent(folder.pathname);
    if (folder.protocol !== "file:") return;
    open(`${path}preload.so`)?.symbols.pl_preload(new TextEncoder().encode(`${path}core.so\0`));
  } catch {
    // The first call loads the core anyway, and tells what is wrong.
  }
}
