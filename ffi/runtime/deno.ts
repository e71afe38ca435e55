import { MediaError } from "../../src/values/errors.ts";
import { LIBC_NAME } from "../os/linux.ts";
import { loadAddon } from "./addon.ts";
import {
  awaitOutcome,
  type Backend,
  type Files,
  holdByTimer,
  type RawFunction,
  toOutcome,
  translate,
} from "./backend.ts";
import type { Callback, CType } from "./symbols.ts";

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

const NEEDED: Record<Parameters<Backend["demandPermission"]>[0], Deno.PermissionDescriptor[]> = {
  load: [{ name: "ffi" }, { name: "read" }, { name: "env", variable: "HOME" }, {
    name: "env",
    variable: "XDG_CACHE_HOME",
  }],
  unpack: [{ name: "write" }],
  build: [{ name: "write" }, { name: "run", command: SHELL }],
};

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

/** With LD_LIBRARY_PATH set, Deno wants more than the permission to run one program. */
function launch<Result>(start: () => Result): Result {
  try {
    return start();
  } catch (error) {
    throw error instanceof Deno.errors.NotCapable ? refusal(["run"], error) : error;
  }
}

const NO_ARGUMENTS = { parameters: [], result: "void" } as const;

let user: { uid: number; gid: number } | undefined;
let anchor: Deno.UnsafeCallback<typeof NO_ARGUMENTS> | undefined;

/** Asks libc, because Deno.uid would cost every user one more flag. */
function findUser(): { uid: number; gid: number } {
  const getter = { parameters: [], result: "u32" } as const;
  const libc = Deno.dlopen(LIBC_NAME, { geteuid: getter, getegid: getter });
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
  write(path, content) {
    Deno.writeFileSync(path, typeof content === "string" ? new TextEncoder().encode(content) : content, {
      mode: 0o600,
    });
  },
  makeFolder: (path) => Deno.mkdirSync(path, { recursive: true, mode: 0o700 }),
  rename: (from, to) => Deno.renameSync(from, to),
  setMode: (path, mode) => Deno.chmodSync(path, mode),
  remove: (path) => Deno.removeSync(path, { recursive: true }),
};

/** The back end for Deno. Only the addon touches `process`, whose first use loads the Node layer. */
export const deno: Backend = {
  name: "Deno",
  leastVersion: [2, 2],
  files,
  version: () => Deno.version.deno,
  architecture: () => Deno.build.arch,
  // A worker of node:worker_threads hides WorkerGlobalScope, but no kind of worker has a Window.
  inWorker: () => "WorkerGlobalScope" in globalThis || !("Window" in globalThis),
  // Deno 2.2 does not say so.
  isCompiled: () => Deno.build.standalone ?? import.meta.url.includes("/deno-compile-"),
  cwd: () => Deno.cwd(),
  env: (name) => granted({ name: "env", variable: name }) ? Deno.env.get(name) : undefined,
  user: () => user ??= findUser(),
  holdProcess,

  writeError(text) {
    let bytes = new TextEncoder().encode(text);
    while (bytes.length > 0) bytes = bytes.subarray(Deno.stderr.writeSync(bytes));
  },

  demandPermission(purpose) {
    const missing = NEEDED[purpose].filter((permission) => !granted(permission));
    if (missing.length > 0) throw refusal(missing.map(({ name }) => name));
  },

  shell(args, folder) {
    const command = new Deno.Command(SHELL, { args, cwd: folder, stdin: "null", stdout: "piped", stderr: "piped" });
    return {
      block: () => toOutcome(launch(() => command.outputSync())),
      async start() {
        const child = launch(() => command.spawn());
        child.unref();
        return await awaitOutcome(child, child.status.then(({ success }) => success));
      },
    };
  },

  open(path, table) {
    const definitions = translate(table, TYPES, (takes, gives) => ({
      parameters: takes as Deno.NativeType[],
      result: gives === "buffer" ? "pointer" as const : gives,
    }));
    return Deno.dlopen(path, definitions).symbols as Record<string, RawFunction>;
  },

  readText: (pointer) => pointer === null ? null : Deno.UnsafePointerView.getCString(pointer as Deno.PointerObject),
  // The views of Deno's FFI have no finalizer, and those of Node-API do.
  makeViewer: ({ path }) => loadAddon(path).view,

  detach: (view) => void view.transfer(0),

  connect({ functions, path }, ring) {
    // Only Node-API tells of a Worker's end. The main thread does without it, as it takes 20 ms to set up.
    if (deno.inWorker()) return loadAddon(path).connect(ring, true);
    const callback = Deno.UnsafeCallback.threadSafe(NO_ARGUMENTS, ring);
    callback.unref();
    return functions.pl_connect(callback.pointer as unknown as Callback);
  },

  beforeTeardown(listener) {
    addEventListener("unload", () => listener(true));
    // An uncaught error ends the process with no "unload", unless some listener handles it.
    addEventListener("error", () => listener(false));
    addEventListener("unhandledrejection", () => listener(false));
  },
};
