// What a job is, and the words in which jobs are written.
import { type Cost, type Runtime, RUNTIMES } from "./measure.ts";

/** One round of one contender gives a figure for each of its job's measures. */
export type Contender = () => Promise<Record<string, number>>;

export interface Target {
  measure: string;
  /** What Playline's median is divided by, from the peers' medians. */
  reference(peers: Record<string, number>, runtime: Runtime): number;
  against: string;
  atMost(runtime: Runtime): number;
}

export interface Job {
  title: string;
  rounds: number;
  contenders: Record<string, Contender>;
  targets: Target[];
}

export const words = (text: string) => text.split(" ");
export const ffmpeg = (
  input: string,
  rest: string,
) => ["ffmpeg", "-nostdin", "-v", "error", "-i", input, ...words(rest)];
export const gstLaunch = (line: string) => ["gst-launch-1.0", "-q", ...words(line)];
export const shell = (script: string, ...args: string[]) => ["sh", "-c", script, "sh", ...args];
export const mpv = (options: string, file: string) => ["mpv", "--no-config", "--really-quiet", ...words(options), file];

export const wall = async (cost: Promise<{ wallMs: number }>) => ({ "wall ms": (await cost).wallMs });
export const cpu = async (cost: Promise<{ cpuMs: number }>) => ({ "CPU ms": (await cost).cpuMs });
export const allOf = ({ wallMs, cpuMs, peakMiB }: Cost) => ({
  "wall ms": wallMs,
  "CPU ms": cpuMs,
  "peak MiB": peakMiB,
});
export const target = (measure: string, atMost: number, peer: string): Target => ({
  measure,
  against: peer,
  reference: (peers) => peers[peer],
  atMost: () => atMost,
});

export function inEachRuntime(
  run: (runtime: Runtime) => ReturnType<Contender>,
  prefix = "",
): Record<string, Contender> {
  return Object.fromEntries(RUNTIMES.map((runtime) => [prefix + runtime, () => run(runtime)]));
}

export function inEachSize<Size>(
  sizes: Record<string, Size>,
  run: (runtime: Runtime, size: Size) => ReturnType<Contender>,
): Record<string, Contender> {
  const each = Object.entries(sizes).map(([prefix, size]) => inEachRuntime((runtime) => run(runtime, size), prefix));
  return Object.assign({}, ...each);
}
