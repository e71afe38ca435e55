/** Reading a file takes a few elements. The others are loaded when a call first needs them. */
import "../catalog/basics.ts";
import { findDeclaration } from "../core/kit.ts";

let latest: Promise<unknown> = Promise.resolve();

/** Imports on the first call, after any that is under way: Bun 1.2 gives a second importer a module that has not run. */
export function lazily<Module>(load: () => Promise<Module>): () => Promise<Module> {
  let loaded: Promise<Module> | undefined;
  return () => {
    if (!loaded) latest = loaded = latest.then(load, load);
    return loaded;
  };
}

const loadBuiltins = lazily(() => import("../catalog/builtins.ts"));

/** Registers every built-in element. Undefined if there is nothing to wait for. */
export function loadElements(): Promise<unknown> | undefined {
  return findDeclaration("playbin") ? undefined : loadBuiltins();
}
