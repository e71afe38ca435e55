/** Each check tries the real thing: it loads the module, or connects to the server. */
import {
  askLibrary,
  blockOn,
  COMPILER,
  compilerCommand,
  CORE,
  distributionFamily,
  env,
  INSTALLERS,
  installHint,
  isInstalled,
  isOptional,
  loadModule,
  type ModuleName,
  MODULES,
  type Packages,
  PKG_CONFIG,
  runtimeName,
  runtimeVersion,
  shell,
  shippedModules,
  versionFault,
} from "../../ffi/mod.ts";
import { parseLaunch } from "../launch/mod.ts";
import { MediaError } from "../values/errors.ts";

export interface Finding {
  readonly name: string;
  /** What was found, or what is wrong. */
  readonly detail: string;
  /** The command that gets it, if it is missing. */
  readonly fix?: string;
  /** Nothing works without it. */
  readonly isVital?: boolean;
}

const SOUND_SERVER: Packages = {
  debian: ["pipewire-pulse"],
  fedora: ["pipewire-pulseaudio"],
  arch: ["pipewire-pulse"],
};

export async function* examine(): AsyncGenerator<Finding> {
  const tooOld = versionFault();
  if (tooOld) {
    return yield {
      name: "runtime",
      detail: tooOld.message,
      fix: `${runtimeName().toLowerCase()} upgrade`,
      isVital: true,
    };
  }
  yield { name: "runtime", detail: `${runtimeName()} ${runtimeVersion()}` };

  const compiler = findTool("compiler", blockOn(compilerCommand()), COMPILER);
  const pkgConfig = findTool("pkg-config", ["pkg-config"], PKG_CONFIG);
  yield* [compiler, pkgConfig];

  const tools = [...compiler.fix ? [COMPILER] : [], ...pkgConfig.fix ? [PKG_CONFIG] : []];
  const core = attempt(
    "FFmpeg",
    [...tools, CORE.packages],
    () => {
      for (const name of shippedModules()) if (!isOptional(name)) loadModule(name);
      return `${askLibrary<{ version: string }>("version").version}`;
    },
  );
  yield { ...core, isVital: true };

  const modules = new Map<ModuleName, Finding>();
  for (const name of shippedModules().filter(isOptional)) {
    const { summary, packages } = MODULES[name];
    const needs = [...tools, ...core.fix ? [CORE.packages] : [], packages];
    const finding = attempt(`module ${name}`, needs, () => (loadModule(name), summary));
    modules.set(name, finding);
    yield core.fix ? { ...finding, detail: `${summary}, which needs FFmpeg` } : finding;
  }

  yield await findServer("display", modules.get("sdl")!, {
    pipeline: "videotestsrc num-buffers=1 ! sdlvideosink show-preroll-frame=false",
    address: env("DISPLAY") || env("WAYLAND_DISPLAY"),
    fix: displayFix(),
  });
  yield await findServer("sound server", modules.get("pulse")!, {
    pipeline: "audiotestsrc num-buffers=1 wave=silence ! pulsesink",
    address: env("PULSE_SERVER"),
    fix: soundFix(),
  });
  yield await findSoundOutput();
}

function findTool(name: string, command: string[], packages: Packages): Finding {
  const answer = command.length > 0 ? blockOn(shell('exec "$@" --version', command)) : undefined;
  if (answer?.success) return { name, detail: answer.stdout.split("\n")[0] };
  if (packages === COMPILER && env("CC")) return { name, detail: `CC names "${env("CC")}"`, fix: "unset CC" };
  return { name, detail: "needed for native code that is not built yet", fix: installCommand([packages]) };
}

function attempt(name: string, needs: Packages[], load: () => string): Finding {
  try {
    return { name, detail: load() };
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    const detail = error.message.replace(/ \(Debian, Ubuntu: .*\)$/, "");
    const setting = ["CC", "CFLAGS"].find((variable) =>
      env(variable) && (error.code === "build" || /CC /.test(detail))
    );
    if (detail.includes("XDG_CACHE_HOME")) return { name, detail, fix: 'export XDG_CACHE_HOME="$(mktemp -d -p ~)"' };
    return { name, detail, fix: setting ? `unset ${setting}` : installCommand(needs) };
  }
}

async function findServer(
  name: string,
  module: Finding,
  { pipeline: description, address, fix }: { pipeline: string; address: string | undefined; fix: string },
): Promise<Finding> {
  if (module.fix) return { name, detail: `cannot be reached without the ${module.name}`, fix: module.fix };
  try {
    await using pipeline = parseLaunch(description);
    await pipeline.pause();
    return { name, detail: address || "this session's own" };
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    return { name, detail: error.message.replace(/^\w+sink\d+: /, ""), fix };
  }
}

/** What `play` would use. */
async function findSoundOutput(): Promise<Finding> {
  const name = "sound output";
  let fault: MediaError | undefined;
  try {
    await using pipeline = parseLaunch("audiotestsrc num-buffers=1 wave=silence ! autoaudiosink");
    pipeline.bus.on("warning", ({ error }) => fault = error);
    await pipeline.pause();
    if (!fault) return { name, detail: pipeline.allElements.at(-1)!.factoryName };
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
  }
  return { name, detail: "neither the sound server, ALSA nor SDL has one", fix: soundFix() };
}

function displayFix(): string {
  if (env("SDL_VIDEODRIVER")) return "unset SDL_VIDEODRIVER";
  if (env("SSH_CONNECTION")) return "log in with ssh -X";
  return env("DISPLAY") === ":0" ? "startx" : "export DISPLAY=:0";
}

function soundFix(): string {
  const has = (program: string) => blockOn(isInstalled(program));
  if (env("PULSE_SERVER")) return "unset PULSE_SERVER";
  if (has("pipewire-pulse")) return "systemctl --user start pipewire-pulse";
  return has("pulseaudio") ? "pulseaudio --start" : installCommand([SOUND_SERVER]);
}

/** For this machine's distribution, or for each that is known if it is none of them. */
function installCommand(needs: Packages[]): string {
  const all = (family: keyof Packages) => [...new Set(needs.flatMap((packages) => packages[family]))];
  const family = distributionFamily();
  if (family) return `sudo ${INSTALLERS[family].command} ${all(family).join(" ")}`;
  return installHint({ debian: all("debian"), fedora: all("fedora"), arch: all("arch") });
}
