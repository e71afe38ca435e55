import { join } from "node:path";
import { type Environment, setEnvironment } from "./process.ts";
import { Screen } from "./screen.ts";
import { SoundServer } from "./sound.ts";
import { tempFolder } from "./temp.ts";

export interface DesktopOptions {
  /** False for a machine with no display. The screen is 640x480 unless a size is given. */
  screen?: boolean | { width: number; height: number };
  /** False for a machine with no sound server. */
  sound?: boolean;
}

/**
 * An environment with no display, no sound server and no sound card. Merely unsetting the variables would not do: Wayland and
 * PulseAudio clients then look for the user's own servers in the usual places.
 */
export function noDesktop(): Environment {
  const folder = tempFolder();
  return {
    DISPLAY: undefined,
    WAYLAND_DISPLAY: undefined,
    SDL_VIDEODRIVER: undefined,
    SDL_AUDIODRIVER: "none",
    ALSA_CONFIG_PATH: "/dev/null",
    PULSE_SINK: undefined,
    PULSE_SERVER: `unix:${join(folder, "absent.socket")}`,
    PULSE_COOKIE: join(folder, "cookie"),
    XDG_RUNTIME_DIR: folder,
    DBUS_SESSION_BUS_ADDRESS: "disabled:",
  };
}

/** Starts a private X server and sound server. They end with this process at the latest, however it ends. */
export async function startDesktop({ screen = true, sound = true }: DesktopOptions = {}): Promise<Desktop> {
  const { width, height } = typeof screen === "object" ? screen : { width: 640, height: 480 };
  const [display, speakers] = await Promise.all([
    screen ? Screen.start(width, height) : undefined,
    sound ? SoundServer.start() : undefined,
  ]);
  return new Desktop(display, speakers);
}

export class Desktop implements AsyncDisposable {
  /** Sends a child's picture and sound here: `runScript(source, { env: desktop.env })`. */
  readonly env: Environment = noDesktop();
  readonly #screen?: Screen;
  readonly #sound?: SoundServer;
  #undo?: Environment;

  constructor(screen?: Screen, sound?: SoundServer) {
    this.#screen = screen;
    this.#sound = sound;
    if (screen) this.env.DISPLAY = screen.display;
    if (sound) this.env.PULSE_SERVER = sound.address;
  }

  get screen(): Screen {
    if (!this.#screen) throw new Error("This desktop was started without a screen");
    return this.#screen;
  }

  get sound(): SoundServer {
    if (!this.#sound) throw new Error("This desktop was started without a sound server");
    return this.#sound;
  }

  /** Sends this process's own picture and sound here, and its children's, until `stop`. */
  apply(): this {
    this.#undo ??= setEnvironment(this.env);
    return this;
  }

  async stop(): Promise<void> {
    if (this.#undo) setEnvironment(this.#undo);
    this.#undo = undefined;
    await Promise.all([this.#screen?.server.stop(), this.#sound?.stop()]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
