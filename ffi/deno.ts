import { MediaError } from "../src/values/errors.ts";
import {
  type Backend,
  type Core,
  type Files,
  holdByTimer,
  type RawFunction,
  translate,
  type Viewer,
} from "./backend.ts";
import type { Callback, CType } from "./symbols.ts";

declare const process: { dlopen(module: object, path: string): void };

const TYPES: Record<CType, Deno.NativeResultType> = {
  void: "void",
  bool: "bool",
  i32: "i32",
  u32: "u32",
  i64: "i64",
  f64: "f64",
  text: "buffer",
  bytes: "buffer",
  words: "buffer",
  callback: "function",
};

const SHELL = "/bin/sh";

const TO_LOAD: Deno.PermissionDescriptor[] = [
  { name: "ffi" },
  { name: "read" },
  { name: "env", variable: "HOME" },
  { name: "env", variable: "XDG_CACHE_HOME" },
];
const TO_BUILD: Deno.PermissionDescriptor[] = [{ name: "write" }, { name: "run", command: SHELL }];

function granted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

function refusal(missing: string[], cause?: unknown): MediaError {
  const flags = [...new Set(missing)].map((name) => `--allow-${name}`).join(" ");
  return new MediaError(
    "permission",
    `Playline lacks Deno's ${flags}: run with --allow-ffi --allow-read --allow-env, ` +
      "and with --allow-write --allow-run too whenever it has native code to build (or with -A for all)",
    { cause },
  );
}

const NO_ARGUMENTS = { parameters: [], result: "void" } as const;

let user: { uid: number; gid: number } | undefined;
let anchor: Deno.UnsafeCallback<typeof NO_ARGUMENTS> | undefined;

/** Asks libc, because Deno.uid would cost every user one more flag. */
function findUser(): { uid: number; gid: number } {
  const getter = { parameters: [], result: "u32" } as const;
  const libc = Deno.dlopen("libc.so.6", { geteuid: getter, getegid: getter });
  const found = { uid: libc.symbols.geteuid(), gid: libc.symbols.getegid() };
  libc.close();
  return found;
}

/** Deno's first timer takes 10 ms to set up, so a callback that nobody calls holds the process where it can. */
function holdProcess(): () => void {
  if (!anchor && !granted({ name: "ffi" })) return holdByTimer();
  const held = anchor ??= new Deno.UnsafeCallback(NO_ARGUMENTS, () => {});
  held.ref();
  return () => held.unref();
}

/** The views of Deno's FFI have no finalizer, and those of Node-API do. */
function makeViewer({ path }: Core): Viewer {
  const addon = { exports: {} as { view: Viewer } };
  process.dlopen(addon, path);
  return addon.exports.view;
}

const files: Files = {
  status(path) {
    try {
      const { size, mtime, mode, uid, gid } = Deno.statSync(path);
      return { size, modified: mtime?.getTime() ?? 0, mode: mode ?? 0, uid: uid ?? 0, gid: gid ?? 0 };
    } catch {
      return undefined;
    }
  },
  realPath: (path) => Deno.realPathSync(path),
  read: (path) => Deno.readFileSync(path),
  list: (folder) => Array.from(Deno.readDirSync(folder), (entry) => entry.name),
  write: (path, text) => Deno.writeTextFileSync(path, text, { mode: 0o600 }),
  makeFolder: (path) => Deno.mkdirSync(path, { recursive: true, mode: 0o700 }),
  rename: (from, to) => Deno.renameSync(from, to),
  remove: (path) => Deno.removeSync(path, { recursive: true }),
};

/** The back end for Deno. Only its viewer touches `process`, whose first use loads the Node layer. */
export const deno: Backend = {
  name: "deno",
  files,
  version: () => Deno.version.deno,
  architecture: () => Deno.build.arch,
  // A worker of node:worker_threads hides WorkerGlobalScope, but no kind of worker has a Window.
  inWorker: () => "WorkerGlobalScope" in globalThis || !("Window" in globalThis),
  cwd: () => Deno.cwd(),
  env: (name) => granted({ name: "env", variable: name }) ? Deno.env.get(name) : undefined,
  user: () => user ??= findUser(),
  holdProcess,

  writeError(text) {
    let bytes = new TextEncoder().encode(text);
    while (bytes.length > 0) bytes = bytes.subarray(Deno.stderr.writeSync(bytes));
  },

  demandPermission(purpose) {
    const missing = (purpose === "load" ? TO_LOAD : TO_BUILD).filter((permission) => !granted(permission));
    if (missing.length > 0) throw refusal(missing.map(({ name }) => name));
  },

  shell(args, folder) {
    try {
      const { success, stdout, stderr } = new Deno.Command(SHELL, { args, cwd: folder, stdin: "null" }).outputSync();
      const decoder = new TextDecoder();
      return { success, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
    } catch (error) {
      // With LD_LIBRARY_PATH set, Deno wants more than the permission to run one program.
      throw error instanceof Deno.errors.NotCapable ? refusal(["run"], error) : error;
    }
  },

  open(path, table) {
    const definitions = translate(table, TYPES, (takes, gives) => ({
      parameters: takes as Deno.NativeType[],
      result: gives === "buffer" ? "pointer" as const : gives,
    }));
    return Deno.dlopen(path, definitions).symbols as Record<string, RawFunction>;
  },

  readText: (pointer) => pointer === null ? null : Deno.UnsafePointerView.getCString(pointer as Deno.PointerObject),
  makeViewer,

  callback(run) {
    const callback = Deno.UnsafeCallback.threadSafe(NO_ARGUMENTS, run);
    callback.unref();
    return callback.pointer as unknown as Callback;
  },

  beforeTeardown(listener) {
    addEventListener("unload", () => listener(true));
    // An uncaught error ends the process with no "unload", unless some listener handles it.
    addEventListener("error", () => listener(false));
    addEventListener("unhandledrejection", () => listener(false));
  },
};
