// Makes the npm tarball, and prints its path. Start it with scripts/pack.
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { FINGERPRINT } from "../ffi/build/fingerprint.ts";
import { locate } from "../ffi/build/locate.ts";
import { SOURCES } from "../ffi/build/shim_sources.ts";
import { shippedModules } from "../ffi/build/sources.ts";
import { blockOn } from "../ffi/runtime/steps.ts";
import manifest from "../package.json" with { type: "json" };
import { MediaError } from "../src/values/errors.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const COMMAND = "src/cli/main";
const ENTRIES = ["mod", "script", COMMAND];
const PRELOAD = "ffi/runtime/preload";
/** As deep in the package as the files that look for its folder are in a checkout. */
const CHUNKS = "bundle/chunks";

function run(program: string, ...args: string[]): void {
  const { status, error } = spawnSync(program, args, { stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error(`${program} failed`, { cause: error });
}

function write(path: string, content: string | Uint8Array): void {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, content);
}

/** Rewrites each file under `folder` whose name ends so. */
function rewrite(
  folder: string,
  ending: string,
  pattern: RegExp,
  replacement: string | ((found: string) => string),
): void {
  for (const name of fs.readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const path = join(folder, name);
    if (name.endsWith(ending)) write(path, fs.readFileSync(path, "utf8").replace(pattern, replacement as string));
  }
}

function compileTypeScript(workshop: string, target: string): void {
  const source = `${workshop}/source`;
  for (const name of ["package.json", "mod.ts", "script.ts", "src", "ffi"]) {
    fs.cpSync(join(ROOT, name), join(source, name), { recursive: true });
  }
  // The table of elements has an inferred type, and a declaration can name only the parts of it that are exported.
  // The manifest keeps these files out of users' reach.
  rewrite(`${source}/src/elements`, ".ts", /^(?:(?:abstract )?class|interface) /gm, "export $&");
  const compilerOptions = {
    target: "esnext",
    module: "preserve",
    strict: true,
    // scripts/lint checks the types, with each runtime's own globals, which tsc lacks.
    noCheck: true,
    types: [],
    declaration: true,
    rewriteRelativeImportExtensions: true,
    rootDir: source,
    outDir: target,
  };
  const files = [...ENTRIES, PRELOAD].map((entry) => join(source, `${entry}.ts`));
  write(`${workshop}/tsconfig.json`, JSON.stringify({ compilerOptions, files }));
  run("tsc", "--project", workshop);

  // tsc leaves ".ts" in declarations, where Deno takes it literally.
  rewrite(target, ".d.ts", /((?:from |import |import\(|module )"\.\.?\/[^"]*)\.ts"/g, '$1.js"');
}

/** Replaces the hundreds of modules by a few, which each start reads sooner. The declarations stay as they are. */
function bundle(workshop: string, target: string): void {
  const build = `${target}/ffi/build`;
  write(`${build}/carried.js`, `export { CARRIED } from "playline-embedded";\n`);
  write(`${build}/embedded.js`, `export { embedded } from "playline-embedded";\n`);
  const [output, command] = [`${workshop}/bundle`, fs.readFileSync(`${target}/${COMMAND}.js`, "utf8")];
  run(
    "bun",
    "build",
    ...ENTRIES.map((entry) => `${target}/${entry}.js`),
    // For this target `using` is spelt out, which the older runtimes need.
    ..."--target=browser --external=node:* --external=playline-embedded --splitting --keep-names".split(" "),
    `--root=${target}`,
    `--outdir=${output}`,
    `--chunk-naming=${CHUNKS}/[name]-[hash].js`,
  );
  run("bun", "build", `${target}/${PRELOAD}.js`, `--outfile=${output}/bundle/preload.js`);
  const call = `preload(new URL("../prebuilt/${FINGERPRINT}/", import.meta.url));\n`;
  fs.appendFileSync(`${output}/bundle/preload.js`, call);
  for (const entry of ["mod.js", "script.js"]) {
    write(`${output}/${entry}`, `import "./bundle/preload.js";\n${fs.readFileSync(`${output}/${entry}`, "utf8")}`);
  }
  for (const name of fs.readdirSync(target, { recursive: true, encoding: "utf8" })) {
    if (name.endsWith(".js") || name.endsWith("shim_sources.d.ts")) fs.rmSync(join(target, name));
  }
  rewrite(output, ".js", /"playline-embedded"/g, '"../embedded.js"');
  // Bun runs a file that has this mark as it stands, and takes it for ASCII.
  rewrite(output, ".js", /[^\0-\x7f]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  rewrite(`${output}/bundle`, ".js", /^/, "// @bun\n");
  // The command's second line is for the shell.
  rewrite(`${output}/${dirname(COMMAND)}`, ".js", /^(#!.*\n)?/, () => `${command.split("\n", 2).join("\n")}\n`);
  fs.cpSync(output, target, { recursive: true });
  fs.chmodSync(`${target}/${COMMAND}.js`, 0o755);
}

/** A bundler follows `require` and takes the module along, and Bun reads it only when it is asked for. */
const EMBEDDED = `export function embedded(name) {
  return typeof require === "function" ? require("./embedded_parts.cjs")[name] : undefined;
}
const isBesideItsFiles = /^file:.*\\/bundle\\/embedded\\.js$/.test(import.meta.url);
export const CARRIED = !isBesideItsFiles && typeof require === "function" ? require("./embedded_sources.cjs") : undefined;
`;

function addNativeCode(target: string): void {
  const parts: Record<string, string> = {};
  const ship = (name: string, path: string) => {
    const bytes = fs.readFileSync(path);
    write(`${target}/prebuilt/${FINGERPRINT}/${name}.so`, bytes);
    parts[name] = bytes.toString("base64");
  };
  const core = blockOn(locate("core"));
  ship("core", core);
  // It must stay loaded while its thread runs, also if the Worker that loaded it ends.
  const flags = ["-shared", "-fPIC", "-O2", "-pthread", "-Wl,-z,nodelete"];
  run("cc", ...flags, `${ROOT}scripts/preload.c`, "-o", `${target}/prebuilt/${FINGERPRINT}/preload.so`, "-ldl");
  for (const name of shippedModules()) {
    try {
      ship(name, blockOn(locate(name, core)));
    } catch (error) {
      if (!(error instanceof MediaError && error.code === "missing-plugin")) throw error;
      console.error(`playline: the ${name} module is not prebuilt. ${error.message}`);
    }
  }
  write(`${target}/bundle/embedded_parts.cjs`, `module.exports = ${JSON.stringify(parts, undefined, 2)};\n`);
  write(`${target}/bundle/embedded_sources.cjs`, `module.exports = ${JSON.stringify(SOURCES, undefined, 2)};\n`);
  write(`${target}/bundle/embedded.js`, EMBEDDED);
}

function addManifest(target: string): void {
  const { files: _files, ...shared } = manifest;
  const entries = {
    exports: {
      ".": { types: "./mod.d.ts", default: "./mod.js" },
      "./script": { types: "./script.d.ts", default: "./script.js" },
    },
    types: "./mod.d.ts",
    bin: { playline: `${COMMAND}.js` },
  };
  write(`${target}/package.json`, `${JSON.stringify({ ...shared, ...entries }, undefined, 2)}\n`);
  for (const name of ["LICENSE", "README.md", "docs", "c-shim"]) {
    if (fs.existsSync(join(ROOT, name))) fs.cpSync(join(ROOT, name), join(target, name), { recursive: true });
  }
}

const tarball = resolve(process.argv[2], `${manifest.name}-${manifest.version}.tgz`);
const workshop = fs.mkdtempSync(join(tmpdir(), "playline-pack-"));
try {
  const target = `${workshop}/package`;
  compileTypeScript(workshop, target);
  bundle(workshop, target);
  addNativeCode(target);
  addManifest(target);
  run(
    "tar",
    "--create",
    "--gzip",
    "--sort=name",
    "--owner=0",
    "--group=0",
    "--file",
    tarball,
    "-C",
    workshop,
    "package",
  );
  console.log(tarball);
} finally {
  fs.rmSync(workshop, { recursive: true });
}
