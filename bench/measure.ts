// Running one contender once, and what that cost.
import { readFileSync } from "node:fs";
import { Child } from "../tests/support/child.ts";
import type { Environment } from "../tests/support/process.ts";
import { projectPath } from "../tests/support/script.ts";
import { tempPath } from "../tests/support/temp.ts";

export const RUNTIMES = ["deno", "bun"] as const;
export type Runtime = typeof RUNTIMES[number];

export interface Cost {
  wallMs: number;
  cpuMs: number;
  peakMiB: number;
  stdout: string;
}

/** The command that runs a file under a runtime. */
export function under(runtime: Runtime, file: string, ...args: (string | number)[]): string[] {
  const start = runtime === "deno" ? ["deno", "run", "--allow-all", "--no-config"] : ["bun"];
  return [...start, file.startsWith("/") ? file : projectPath(`bench/${file}`), ...args.map(String)];
}

export async function measure(command: string[], env?: Environment): Promise<Cost> {
  const report = tempPath("cost");
  const started = performance.now();
  const child = new Child(["/usr/bin/time", "-f", "%U %S %M", "-o", report, ...command], { env });
  const { code, stdout, stderr } = await child.exited(300_000);
  const wallMs = performance.now() - started;
  if (code !== 0) throw new Error(`${command.join(" ")} failed: ${stderr}`);
  const [user, system, kibibytes] = readFileSync(report, "utf8").split(" ").map(Number);
  return { wallMs, cpuMs: (user + system) * 1000, peakMiB: kibibytes / 1024, stdout: stdout.trim() };
}

/** As {@link measure}, but a run that did other work than was asked is no result. */
export async function measureChecked(command: string[], expected: string | number, env?: Environment): Promise<Cost> {
  const cost = await measure(command, env);
  if (cost.stdout !== String(expected)) throw new Error(`${command.join(" ")} gave ${cost.stdout}, not ${expected}`);
  return cost;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[sorted.length - 1 >> 1] + sorted[sorted.length >> 1]) / 2;
}
