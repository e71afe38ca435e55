// Hundreds of text modules would slow every start, so a copy that has its C files beside it imports none of them.

import { versionFault } from "../runtime/runtime.ts";

type Sources = Readonly<Record<string, string>>;

const isCompiled = "Deno" in globalThis && Deno.build.standalone;
const isBesideItsFiles = !isCompiled && /^file:.*\/ffi\/build\/carried\.ts$/.test(import.meta.url);

/** Deno imports text from 2.8 on. */
function importsText(): boolean {
  return !("Deno" in globalThis) || !/^(1\.|2\.[0-7]\.)/.test(Deno.version.deno);
}

async function carry(): Promise<Sources | Error> {
  if (importsText()) return (await import("./shim_sources.ts")).SOURCES;
  return versionFault() ?? await (await import("./download.ts")).downloadSources();
}

/**
 * The C sources by their paths under c-shim/, if this copy came by URL or is part of a bundle, or why they could not be
 * had. That matters only if there is something to build.
 */
export const CARRIED: Sources | Error | undefined = isBesideItsFiles ? undefined : await carry();
