import { MediaError } from "../../src/values/errors.ts";
import type { Outcome } from "../runtime/backend.ts";
import { CORE, installHint, MODULES, type NativePart, type Packages, type PartName } from "./modules.ts";
import { runtime } from "../runtime/runtime.ts";
import { perform, type Steps } from "../runtime/steps.ts";

/** The environment variables that change what a build comes to. */
export const BUILD_VARIABLES = ["CC", "CFLAGS", "PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR"] as const;

/** The packages that hold the tools of a build. */
export const COMPILER: Packages = { debian: ["gcc", "libc6-dev"], fedora: ["gcc"], arch: ["gcc"] };
export const PKG_CONFIG: Packages = { debian: ["pkg-config"], fedora: ["pkgconf-pkg-config"], arch: ["pkgconf"] };

/** What pkg-config knows of a part's libraries. */
export interface Libraries {
  versions: string[];
  compileFlags: string[];
  linkFlags: string[];
  /** The files and folders that change when a library is upgraded, removed, or hidden by another copy. */
  witnesses: string[];
}

/** Splits at white space, as a shell does: quotes and backslashes keep a word together. */
export function words(text: string): string[] {
  const found = text.match(/(?:\\.|"[^"]*"|'[^']*'|\S)+/g) ?? [];
  return found.map((word) => word.replace(/\\(.)|"([^"]*)"|'([^']*)'/g, "$1$2$3"));
}

/** Runs a shell script on `args`. It sees only those build variables that the key saw, whatever Deno lets us read. */
export function shell(script: string, args: string[], folder = "/"): Steps<Outcome> {
  const hidden = BUILD_VARIABLES.filter((name) => runtime().env(name) === undefined).map((name) => `unset ${name}; `);
  return perform(runtime().shell(["-c", hidden.join("") + script, "sh", ...args], folder));
}

/** Whether the shell finds this program. */
export function* isInstalled(program: string): Steps<boolean> {
  return (yield* shell('command -v "$1"', [program])).success;
}

/** The command that compiles C, or none. */
export function* compilerCommand(): Steps<string[]> {
  const chosen = words(runtime().env("CC") ?? "");
  for (const command of chosen.length > 0 ? [chosen] : [["cc"], ["gcc"], ["clang"]]) {
    if (yield* isInstalled(command[0])) return command;
  }
  return [];
}

/** The error for tools and libraries that are absent. It asks for all of them at once. */
function* lacking(name: PartName, libraries: string[]): Steps<MediaError> {
  const part = describe(name);
  const needs: [string, Packages][] = [];
  if ((yield* compilerCommand()).length === 0) {
    const chosen = runtime().env("CC");
    needs.push([chosen ? `a C compiler (CC names "${chosen}", which is not there)` : "a C compiler", COMPILER]);
  }
  if (!(yield* isInstalled("pkg-config"))) needs.push(["pkg-config", PKG_CONFIG]);
  if (libraries.length > 0) needs.push([`the development files of ${libraries.join(", ")}`, part.packages]);
  const all = (family: keyof Packages): string[] => needs.flatMap(([, packages]) => packages[family]);
  const hint = installHint({ debian: all("debian"), fedora: all("fedora"), arch: all("arch") });
  const subject = part.summary[0].toUpperCase() + part.summary.slice(1);
  return new MediaError("missing-plugin", `${subject} needs ${needs.map(([what]) => what).join(" and ")} (${hint})`);
}

function describe(name: PartName): NativePart {
  return name === "core" ? CORE : MODULES[name];
}

/** The command that compiles C. Throws if there is none. */
export function* findCompiler(name: PartName): Steps<string[]> {
  const command = yield* compilerCommand();
  if (command.length === 0) throw yield* lacking(name, []);
  return command;
}

// One answer a line. The versions come last, since they take a line each.
const QUERY = `set -e
pkg-config --print-errors --exists "$@"
printf '%s\\n' "$(pkg-config --cflags "$@")" "$(pkg-config --libs "$@")" "$(pkg-config --variable=pc_path pkg-config)"
pkg-config --modversion "$@"`;

const LIST_ABSENT = 'for library; do pkg-config --exists "$library" || echo "$library"; done';

/** For each library, its .pc file, and the folders that are searched before the one that has it. */
function witnessesOf(libraries: string[], defaultPath: string): string[] {
  const { env, files } = runtime();
  const folders = `${env("PKG_CONFIG_PATH") ?? ""}:${env("PKG_CONFIG_LIBDIR") ?? defaultPath}`.split(":");
  const witnesses = new Set<string>();
  for (const library of libraries) {
    for (const folder of folders.filter(Boolean)) {
      const file = `${folder}/${library}.pc`;
      const found = files.status(file) !== undefined;
      witnesses.add(found ? file : folder);
      if (found) break;
    }
  }
  return [...witnesses];
}

/**
 * The loader must look where the linker did. pkg-config leaves the system's own folders out. RPATH, unlike RUNPATH, also
 * holds for what those libraries need in turn.
 */
function withRunPaths(linkFlags: string[]): string[] {
  const folders = new Set(linkFlags.filter((flag) => flag.startsWith("-L/")).map((flag) => flag.slice(2)));
  const runPaths = [...folders].flatMap((folder) => ["-Xlinker", "-rpath", "-Xlinker", folder]);
  return folders.size > 0 ? [...linkFlags, "-Wl,--disable-new-dtags", ...runPaths] : linkFlags;
}

/** Asks pkg-config about a part's libraries. Throws if one is absent. */
export function* findLibraries(name: PartName): Steps<Libraries> {
  const libraries = [...new Set([...describe(name).libraries, ...CORE.libraries])];
  const { success, stdout, stderr } = yield* shell(QUERY, libraries);
  if (!success) {
    for (const part of [name, "core"] as const) {
      const absent = words((yield* shell(LIST_ABSENT, [...describe(part).libraries])).stdout);
      if (absent.length > 0) throw yield* lacking(part, absent);
    }
    throw new MediaError("build", `pkg-config failed: ${stderr.trim().split("\n")[0]}`, { debug: stderr });
  }
  const [compileFlags, linkFlags, defaultPath, ...versions] = stdout.trimEnd().split("\n");
  return {
    versions,
    compileFlags: [...words(compileFlags), ...describe(name).flags ?? []],
    linkFlags: withRunPaths(words(linkFlags)),
    witnesses: witnessesOf(libraries, defaultPath),
  };
}
