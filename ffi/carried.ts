// Hundreds of text modules would slow every start, so a copy that has its C files beside it imports none of them.

const isCompiled = "Deno" in globalThis && Deno.build.standalone;
const isBesideItsFiles = !isCompiled && /^file:.*\/ffi\/carried\.ts$/.test(import.meta.url);

/** The C sources by their paths under c-shim/, if this copy came by URL or is part of a bundle. */
export const CARRIED: Readonly<Record<string, string>> | undefined = isBesideItsFiles
  ? undefined
  : (await import("./shim_sources.ts")).SOURCES;
