import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { Child, readTool } from "./child.ts";
import { tempFolder, tempPath } from "./temp.ts";
import { until } from "./until.ts";

/** The rate of the sound server's output and of every recording. Both are stereo. */
export const SAMPLE_RATE = 48_000;
const BYTES_PER_FRAME = 2 * Float32Array.BYTES_PER_ELEMENT;

/** Whether scripts/matrix has asked for PipeWire's PulseAudio service, in place of PulseAudio. */
export const IS_PIPEWIRE = process.env.PLAYLINE_TEST_STACK === "pipewire";
const OUTPUT = `sink_name=out format=float32le rate=${SAMPLE_RATE} channels=2 norewinds=1`;
/** Its parts, and a message bus of their own. The others end with the last. */
const PIPEWIRE = `start() { setpriv --pdeathsig KILL "$@" & }
  await() { until [ -S "$XDG_RUNTIME_DIR/$1" ]; do sleep 0.01; done; }
  export DBUS_SESSION_BUS_ADDRESS=unix:path=$XDG_RUNTIME_DIR/bus DBUS_SYSTEM_BUS_ADDRESS=unix:path=$XDG_RUNTIME_DIR/bus
  start dbus-daemon --session --address="$DBUS_SESSION_BUS_ADDRESS"; await bus
  start pipewire; await pipewire-0
  start wireplumber
  exec pipewire-pulse`;

/** A private PulseAudio server whose one output, "out", goes nowhere but can be recorded. */
export class SoundServer {
  readonly #recorders: Recorder[] = [];

  private constructor(readonly server: Child, readonly address: string) {}

  static async start(): Promise<SoundServer> {
    const folder = tempFolder();
    const env = {
      HOME: folder,
      XDG_CONFIG_HOME: folder,
      XDG_RUNTIME_DIR: folder,
      DBUS_SESSION_BUS_ADDRESS: "disabled:",
    };
    if (IS_PIPEWIRE) return await SoundServer.#startPipeWire(join(folder, "pulse/native"), env);
    const socket = join(folder, "pulse.socket");
    const server = new Child([
      "pulseaudio",
      ..."-n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --realtime=no --high-priority=no".split(" "),
      // The socket comes last, so that whoever can connect finds the output.
      `--load=module-null-sink ${OUTPUT}`,
      `--load=module-native-protocol-unix auth-anonymous=1 socket=${socket}`,
    ], { env });
    await server.waitFor(() => existsSync(socket), "the sound server's socket");
    return new SoundServer(server, `unix:${socket}`);
  }

  static async #startPipeWire(socket: string, env: Record<string, string>): Promise<SoundServer> {
    const server = new Child(["sh", "-c", PIPEWIRE], { env: { ...env, XDG_STATE_HOME: env.HOME } });
    await server.waitFor(() => existsSync(socket), "the sound server's socket");
    const started = new SoundServer(server, `unix:${socket}`);
    started.pactl("load-module", "module-null-sink", OUTPUT);
    await until(() => started.pactl("get-default-sink") === "out\n", () => `the default output: ${server.stderr}`);
    return started;
  }

  /** Starts recording an output. Nothing that is played after this resolves is missed. */
  async record(output = "out"): Promise<Recorder> {
    const recorder = new Recorder(this.address, output);
    this.#recorders.push(recorder);
    await recorder.waitForMore(0.001);
    return recorder;
  }

  pactl(...args: string[]): string {
    return readTool(["pactl", `--server=${this.address}`, ...args], { LC_ALL: "C.UTF-8" });
  }

  async stop(): Promise<void> {
    await Promise.all(this.#recorders.map((recorder) => recorder.stop()));
    await this.server.stop();
  }
}

/** Records into a file, so it goes on while JavaScript is blocked. Positions count samples of one channel. */
export class Recorder implements AsyncDisposable {
  readonly #path = tempPath("heard.f32");
  readonly #parec: Child;

  constructor(address: string, output: string) {
    const format = `--raw --format=float32le --rate=${SAMPLE_RATE} --channels=2 --latency-msec=5`.split(" ");
    this.#parec = new Child(["parec", `--server=${address}`, `--device=${output}.monitor`, ...format, this.#path]);
  }

  /** How much has been recorded. Note it to look later at only what came after: `samples().subarray(mark)`. */
  get length(): number {
    return Math.floor((statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0) / BYTES_PER_FRAME);
  }

  /** All that was heard so far on the left (0) or right (1) channel, silence included. */
  samples(channel: 0 | 1 = 0): Float32Array {
    const bytes = new Uint8Array(readFileSync(this.#path));
    const samples = new Float32Array(Math.floor(bytes.length / BYTES_PER_FRAME));
    const interleaved = new Float32Array(bytes.buffer, 0, 2 * samples.length);
    for (let i = 0; i < samples.length; i++) samples[i] = interleaved[2 * i + channel];
    return samples;
  }

  /** Waits until the left channel meets `condition`, and returns it. */
  waitFor(condition: (samples: Float32Array) => boolean, what: string): Promise<Float32Array> {
    return this.#parec.waitFor(() => {
      const samples = this.samples();
      return condition(samples) && samples;
    }, what);
  }

  /** Waits until something is heard after this call. */
  waitForSound(): Promise<Float32Array> {
    const mark = this.length;
    return this.waitFor((samples) => !isSilent(samples.subarray(mark)), "a sound");
  }

  /** Waits until the recording ends in `seconds` of silence, all heard after this call. */
  waitForSilence(seconds = 0.2): Promise<Float32Array> {
    const mark = this.length, count = Math.ceil(seconds * SAMPLE_RATE);
    return this.waitFor((samples) => samples.length >= mark + count && isSilent(samples.subarray(-count)), "silence");
  }

  /** Waits until `seconds` more are recorded: time as the sound server counts it. */
  async waitForMore(seconds: number): Promise<void> {
    const end = this.length + seconds * SAMPLE_RATE;
    await this.#parec.waitFor(() => this.length >= end, `${seconds} s of recording`);
  }

  stop(): Promise<void> {
    return this.#parec.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}

const SILENCE_LEVEL = 1e-4;

export function isSilent(samples: Float32Array): boolean {
  return samples.every((sample) => Math.abs(sample) < SILENCE_LEVEL);
}

/** `samples` without the silence at either end. */
export function trimSilence(samples: Float32Array): Float32Array {
  const audible = (sample: number) => Math.abs(sample) >= SILENCE_LEVEL;
  return samples.subarray(Math.max(0, samples.findIndex(audible)), samples.findLastIndex(audible) + 1);
}

/** The root mean square: a sine of amplitude 1 gives 0.707. */
export function loudness(samples: Float32Array): number {
  return Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}
