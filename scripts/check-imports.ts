// Fails on an import that points the wrong way. scripts/lint runs this, on the project or on the folder that is named.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import process from "node:process";

/** From the bottom up. A file imports from its own layer and from those below. */
const LAYERS = [
  ["src/values/"],
  ["ffi/runtime/", "ffi/os/"],
  ["ffi/build/"],
  ["ffi/bridge/"],
  ["ffi/mod.ts"],
  ["src/core/"],
  ["src/elements/"],
  ["src/devices/"],
  ["src/playback/"],
  ["src/encoding/"],
  ["src/catalog/"],
  ["src/launch/"],
  ["src/plugins/"],
  ["src/script/"],
  ["src/cli/"],
];

/** The one file through which each of these folders is entered. */
const DOORS = { "ffi/": "ffi/mod.ts", "src/core/": "src/core/kit.ts" };

const IMPORT = /(?:^(?:import|export)\b[^;"]*|\bimport\()"(\.[^"]*\.ts)"/gm;

function layerOf(path: string): number {
  return LAYERS.findIndex((folders) => folders.some((folder) => path.startsWith(folder)));
}

function faultOf(from: string, to: string): string | undefined {
  if (layerOf(to) < 0 || layerOf(to) > layerOf(from)) return "which is not below it";
  const [, door] = Object.entries(DOORS).find(([folder]) => to.startsWith(folder) && !from.startsWith(folder)) ?? [];
  return door && door !== to ? `and not through ${door}` : undefined;
}

function faultsIn(root: string, path: string): string[] {
  if (layerOf(path) < 0) return [`${path} is in no layer`];
  return [...readFileSync(join(root, path), "utf8").matchAll(IMPORT)].flatMap(([, specifier]) => {
    const target = join(dirname(path), specifier);
    const fault = faultOf(path, target);
    return fault ? [`${path} imports ${target}, ${fault}`] : [];
  });
}

const root = process.argv[2] ?? ".";
const faults = ["ffi", "src"]
  .flatMap((top) => readdirSync(join(root, top), { recursive: true, encoding: "utf8" }).map((name) => join(top, name)))
  .filter((path) => path.endsWith(".ts"))
  .flatMap((path) => faultsIn(root, path));
for (const fault of faults) console.error(fault);
process.exit(faults.length > 0 ? 1 : 0);
