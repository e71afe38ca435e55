import { MediaError } from "../../src/values/errors.ts";
import type { Outcome } from "../runtime/backend.ts";
import { batchesOf, joinUnits } from "./batches.ts";
import { discard, isPrivate, parentOf, prune, uniqueName } from "./cache.ts";
import { digest } from "./digest.ts";
import { inTurn } from "../os/lock.ts";
import type { PartName } from "./modules.ts";
import { runtime } from "../runtime/runtime.ts";
import type { Steps } from "../runtime/steps.ts";
import { writeError } from "../runtime/system.ts";
import { findCompiler, type Libraries, shell, words } from "./toolchain.ts";

const COMPILE_FLAGS = ["-std=c11", "-D_GNU_SOURCE", "-O2", "-fPIC", "-fvisibility=hidden", "-pthread", "-pipe", "-I."];
// nodelete: threads outlive the runtime's handle to the library. defs, now: a missing symbol never waits for mid-play.
const LINK_FLAGS = ["-shared", "-pthread", "-Wl,-z,nodelete,-z,defs,-z,now,-Bsymbolic-functions,--as-needed"];

/** All that goes into one shared object. */
export interface Recipe {
  name: PartName;
  /** Text by path under c-shim/: the part's C files, and the headers that they may include. */
  sources: Record<string, string>;
  libraries: Libraries;
  /** For a module, the path of the core that it joins. */
  core?: string;
}

let announced = false;

/** One line for the core and all the modules that follow it. */
function announce(folder: string): void {
  if (!announced) writeError(`Playline: building its native code in ${folder}, on first use only\n`);
  announced = true;
}

function userFlags(): string[] {
  return words(runtime().env("CFLAGS") ?? "");
}

/** What a module and its core must have in common: the core's headers. It is part of every build's name. */
export function headersKey(sources: Record<string, string>): string {
  const headers = Object.entries(sources).filter(([path]) => path.endsWith(".h") && !path.startsWith("modules/"));
  return digest(JSON.stringify(headers));
}

/** PART-KEY. It is also the soname, by which a module finds the core that is loaded and no other. */
function identify({ name, sources, libraries, core }: Recipe): string {
  const { versions, compileFlags, linkFlags } = libraries;
  const tools = [runtime().architecture(), runtime().env("CC"), COMPILE_FLAGS, LINK_FLAGS, userFlags()];
  const coreFile = core?.slice(core.lastIndexOf("/"));
  const key = digest(JSON.stringify([tools, versions, compileFlags, linkFlags, coreFile, sources]));
  return `${name}-${headersKey(sources)}-${key}`;
}

/** A build's file is named after its own bytes too, so one that was cut short or damaged gives itself away. */
function fileName(identity: string, path: string): string {
  return `${identity}-${digest(runtime().files.read(path))}.so`;
}

function findIntact(folder: string, identity: string): string | undefined {
  const { files } = runtime();
  for (const name of files.list(folder)) {
    if (!name.startsWith(identity) || !name.endsWith(".so")) continue;
    const path = `${folder}/${name}`;
    if (isPrivate(files.status(path)) && name === fileName(identity, path)) return path;
  }
  return undefined;
}

function check(name: PartName, { success, stderr }: Outcome): void {
  if (success) return;
  const lines = stderr.trim().split("\n");
  const reason = lines.find((line) => /error|undefined|cannot/i.test(line)) || lines[0] || "the compiler was stopped";
  throw new MediaError("build", `Cannot build Playline's native code (${name}): ${reason}`, { debug: stderr });
}

/** Compiles and links inside `workshop`, by relative paths so that a compiler cache knows the files again. */
function* compile(recipe: Recipe, compiler: string[], identity: string, workshop: string): Steps<string> {
  const { files } = runtime();
  const { name, sources, libraries, core } = recipe;
  for (const [path, text] of Object.entries(sources)) {
    files.makeFolder(parentOf(`${workshop}/${path}`));
    files.write(`${workshop}/${path}`, text);
  }
  const command = [...compiler, ...COMPILE_FLAGS, ...libraries.compileFlags, ...userFlags()];
  const compileEach = (units: string[]): Steps<Outcome> => {
    files.write(`${workshop}/units`, units.join("\n"));
    const eachUnit = `exec xargs -P ${navigator.hardwareConcurrency} -I %unit "$@" -c %unit -o %unit.o <units`;
    return shell(eachUnit, command, workshop);
  };
  const batches = batchesOf(sources);
  let units = batches.map((batch) => {
    if (batch.length === 1) return batch[0];
    files.write(`${workshop}/${batch[0]}.batch.c`, joinUnits(batch, sources));
    return `${batch[0]}.batch.c`;
  });
  let outcome = yield* compileEach(units);
  // A file's private name may also clash with a header that only its neighbour includes.
  const mayClash = !outcome.success && outcome.stderr.includes(".batch.c");
  if (mayClash) outcome = yield* compileEach(units = batches.flat());
  check(name, outcome);

  const inputs = [...units.map((unit) => `${unit}.o`), ...core ? [core] : [], ...libraries.linkFlags, "-lm"];
  const link = [...compiler, ...LINK_FLAGS, `-Wl,-soname,${identity}.so`, ...userFlags(), ...inputs];
  check(name, yield* shell('umask 077; exec "$@" -o built.so', link, workshop));
  return `${workshop}/built.so`;
}

function* compileAndPublish(recipe: Recipe, folder: string, identity: string, lock: string): Steps<string> {
  const madeMeanwhile = findIntact(folder, identity);
  if (madeMeanwhile) return madeMeanwhile;
  const compiler = yield* findCompiler(recipe.name);
  announce(folder);
  const workshop = `${folder}/${recipe.name}-${uniqueName()}.tmp`;
  try {
    const built = yield* compile(recipe, compiler, identity, workshop);
    const path = `${folder}/${fileName(identity, built)}`;
    runtime().files.rename(built, path);
    prune(folder);
    return path;
  } finally {
    discard(workshop);
    discard(lock);
  }
}

/** The path of the shared object that `recipe` comes to, compiled now unless `folder` has it already. */
export function* build(recipe: Recipe, folder: string): Steps<string> {
  const identity = identify(recipe);
  const existing = findIntact(folder, identity);
  if (existing) return existing;
  const lock = `${folder}/${identity}.lock`;
  runtime().files.write(lock, "");
  return yield* inTurn(lock, compileAndPublish(recipe, folder, identity, lock));
}
