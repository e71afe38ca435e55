import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { CORE } from "../../ffi/build/modules.ts";
import { SYMBOLS } from "../../ffi/runtime/symbols.ts";
import { type Child, type Outcome, runTool } from "../support/child.ts";
import { projectPath, type ScriptOptions, startFile } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";

const EXPORT = '__attribute__((visibility("default")))';
const WORKING = ["pl_connect", "pl_mute", "pl_load_module", "pl_node_new"];

const CORE_SOURCE = `#include "core/answer.h"
#include <dlfcn.h>
#include <stddef.h>
${EXPORT} unsigned answer = ANSWER + EXTRA;
${EXPORT} _Bool pl_connect(void) { return 1; }
typedef void *Function(void *, void *);
__attribute__((weak)) int napi_get_boolean(void *, _Bool, void **), napi_set_named_property(void *, void *, const char *, void *),
  napi_create_function(void *, const char *, size_t, Function *, void *, void **);
static void *connect(void *env, void *result) { return napi_get_boolean(env, 1, &result), result; }
${EXPORT} void *napi_register_module_v1(void *env, void *exports) {
  void *function;
  napi_create_function(env, "connect", 7, connect, NULL, &function);
  return napi_set_named_property(env, exports, "connect", function), exports;
}
${EXPORT} _Bool pl_mute(void) { return 0; }
${EXPORT} unsigned pl_node_new(void) { return answer; }
${EXPORT} const char *pl_load_module(const char *path) { return dlopen(path, RTLD_NOW) ? NULL : dlerror(); }
${
  Object.keys(SYMBOLS).filter((name) => !WORKING.includes(name)).map((name) => `${EXPORT} void ${name}(void) {}`).join(
    "\n",
  )
}
`;

const MODULE_SOURCE = `extern unsigned answer;
__attribute__((constructor)) static void join(void) { answer += 100; }
`;

const PRINT_ANSWER = 'console.log(String(shim().pl_node_new("any")));';

/**
 * A checkout with the real loader and a core of a few lines, which builds in a moment. Its `pl_node_new` answers 1, plus
 * the macro EXTRA, plus 100 once the "pulse" module is loaded. It has its own cache and its own libraries.
 */
export class StandIn {
  readonly root: string = tempFolder();
  readonly cache: string = join(this.root, "home/.cache/playline");

  constructor() {
    cpSync(projectPath("ffi"), this.path("ffi"), { recursive: true });
    for (const file of ["src/values/errors.ts", "src/values/base64.ts", "scripts/index-shim"]) {
      this.writeProgram(file, readFileSync(projectPath(file), "utf8"));
    }
    this.write("c-shim/core/core.c", CORE_SOURCE);
    this.write("c-shim/modules/pulse/module.c", MODULE_SOURCE);
    this.setAnswer(1);
    for (const library of [...CORE.libraries, "libpulse"]) this.install(library);
    for (const tool of ["cc", "pkg-config"]) {
      this.writeProgram(
        `bin/${tool}`,
        `#!/bin/sh\necho "${tool} $*" >>"${this.path("log")}"\nexec /usr/bin/${tool} "$@"\n`,
      );
    }
    mkdirSync(this.path("tmp"));
    runTool([this.path("scripts/index-shim")]);
  }

  path(relative: string): string {
    return join(this.root, relative);
  }

  write(relative: string, text: string): void {
    mkdirSync(dirname(this.path(relative)), { recursive: true, mode: 0o755 });
    writeFileSync(this.path(relative), text);
  }

  writeProgram(relative: string, text: string): void {
    this.write(relative, text);
    chmodSync(this.path(relative), 0o755);
  }

  /** A PATH that has only what starts a child. */
  barePath(): string {
    this.writeProgram("bare/setpriv", '#!/bin/sh\nexec /usr/bin/setpriv "$@"\n');
    return this.path("bare");
  }

  setAnswer(answer: number): void {
    this.write("c-shim/core/answer.h", `#define ANSWER ${answer}\n#ifndef EXTRA\n#define EXTRA 0\n#endif\n`);
  }

  install(library: string, { version = "1.0", flags = "", folder = "pc" } = {}): void {
    this.write(`${folder}/${library}.pc`, `Name: ${library}\nDescription:\nVersion: ${version}\nCflags: ${flags}\n`);
  }

  /** Every run of the compiler and of pkg-config so far. */
  get toolRuns(): string[] {
    return existsSync(this.path("log")) ? readFileSync(this.path("log"), "utf8").trimEnd().split("\n") : [];
  }

  /** How many shared objects have been linked. */
  get builds(): number {
    return this.toolRuns.filter((line) => line.includes("-shared")).length;
  }

  /** The paths of the shared objects in the cache. */
  get libraries(): string[] {
    return readdirSync(this.cache).filter((name) => name.endsWith(".so")).sort().map((name) => join(this.cache, name));
  }

  /** Starts a script that has the exports of ffi/bridge/shim.ts at hand. By default it prints the core's answer. */
  start({ script = PRINT_ANSWER, from = ".", ...options }: StandInOptions = {}): Child {
    const name = `main-${crypto.randomUUID()}.ts`;
    this.write(
      name,
      `import { forgetMissingModules, loadAhead, loadModule, shim } from "${from}/ffi/bridge/shim.ts";\n${script}`,
    );
    const env = {
      HOME: this.path("home"),
      XDG_CACHE_HOME: undefined,
      DENO_DIR: this.path("deno"),
      TMPDIR: this.path("tmp"),
      PATH: `${this.path("bin")}:/usr/bin:/bin`,
      PKG_CONFIG_PATH: this.path("pc-first"),
      PKG_CONFIG_LIBDIR: this.path("pc"),
      CC: undefined,
      CFLAGS: undefined,
      LD_LIBRARY_PATH: undefined,
      ...options.env,
    };
    return startFile(this.path(name), { ...options, env });
  }

  run(options?: StandInOptions): Promise<Outcome> {
    return this.start(options).exited();
  }

  /** What a script that must succeed prints. */
  async output(options?: StandInOptions): Promise<string> {
    const { code, signal, stdout, stderr } = await this.run(options);
    if (code !== 0) throw new Error(`The script ended with ${signal ?? code}: ${stderr}`);
    return stdout.trim();
  }

  /** The code and the message of what `call` throws. */
  failure(call: string, options?: StandInOptions): Promise<string> {
    return this.output({
      ...options,
      script: `try { ${call}; } catch (e) { console.log(e.code + ": " + e.message); }`,
    });
  }
}

export interface StandInOptions extends ScriptOptions {
  script?: string;
  /** The folder or URL that holds ffi/. */
  from?: string;
}

/** Loads the module, then prints the core's answer. */
export const WITH_MODULE = `loadModule("pulse"); loadModule("pulse"); ${PRINT_ANSWER}`;
