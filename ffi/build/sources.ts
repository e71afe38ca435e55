/** Where this copy of Playline is, and its C sources. */
import { CARRIED } from "./carried.ts";
import { type ModuleName, MODULES, type PartName } from "./modules.ts";
import { runtime } from "../runtime/runtime.ts";

/** The package's folder with its final slash, unless it came from a URL. */
export function packageFolder(): string | undefined {
  return import.meta.url.startsWith("file:")
    ? decodeURIComponent(new URL("../..", import.meta.url).pathname)
    : undefined;
}

function carried(): Readonly<Record<string, string>> | undefined {
  if (CARRIED instanceof Error) throw CARRIED;
  return CARRIED;
}

function* walk(root: string, folder: string): Generator<string> {
  for (const name of runtime().files.list(root + folder).filter((name) => !name.startsWith("."))) {
    if (/\.[ch]$/.test(name)) yield folder + name;
    else if (!name.includes(".")) yield* walk(root, `${folder}${name}/`);
  }
}

/** Every source's path under c-shim/, in order. */
export function sourcePaths(): string[] {
  const sources = carried();
  return sources ? Object.keys(sources) : [...walk(`${packageFolder()}c-shim/`, "")].sort();
}

/** A part's own files, and for a module the core's headers. */
export function pathsOf(name: PartName): string[] {
  const folders = name === "core" ? [] : [name, ...MODULES[name].shares ?? []];
  return sourcePaths().filter((path) =>
    path.startsWith("modules/") ? folders.includes(path.split("/")[1]) : name === "core" || path.endsWith(".h")
  );
}

/** The text of each of `paths`, as it is now. */
export function readSources(paths: string[]): Record<string, string> {
  const decoder = new TextDecoder();
  const read = (path: string) => decoder.decode(runtime().files.read(`${packageFolder()}c-shim/${path}`));
  return Object.fromEntries(paths.map((path) => [path, carried()?.[path] ?? read(path)]));
}

/** Where the C sources are, if someone may be editing them. An installed package has only its fingerprint. */
export function editableFolder(): string | undefined {
  const folder = packageFolder();
  return CARRIED || folder!.includes("/node_modules/") ? undefined : `${folder}c-shim/`;
}

/** The modules whose sources this copy of Playline has. */
export function shippedModules(): ModuleName[] {
  const paths = sourcePaths();
  return (Object.keys(MODULES) as ModuleName[]).filter((name) =>
    paths.some((path) => path.startsWith(`modules/${name}/`))
  );
}
