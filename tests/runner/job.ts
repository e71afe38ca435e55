import { spawn } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { environmentWith } from "../support/child.ts";
import { noDesktop } from "../support/desktop.ts";
import { projectPath } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { parseJunit, type Results } from "./junit.ts";

export type Runtime = "deno" | "bun";

export const TIME_LIMIT_SECONDS = Number(process.env.PLAYLINE_TEST_TIMEOUT ?? 300);

/** How a process went. `trouble` is set unless it exited with 0. */
export interface Report {
  output: string;
  seconds: number;
  trouble?: string;
}

const runningGroups = new Set<number>();

function commandFor(runtime: Runtime, file: string, junit: string): string[] {
  const flags = runtime === "deno" ? ["--allow-all", "--no-check", "--no-config"] : ["--no-install"];
  if (process.env.PLAYLINE_TEST_SKIP) {
    if (runtime === "deno") flags.push(`--import-map=${projectPath("tests/runner/plain_imports.json")}`);
    return [runtime, "run", ...flags, projectPath("tests/runner/plain_main.ts"), file, junit];
  }
  const reporting = runtime === "deno"
    ? [`--junit-path=${junit}`]
    : [`--timeout=${TIME_LIMIT_SECONDS * 1000}`, "--reporter=junit", `--reporter-outfile=${junit}`];
  return [runtime, "test", ...flags, ...reporting, file];
}

/** Runs one test file in a process of its own. Whatever goes wrong outside a test counts as a failed test. */
export async function runTestFile(runtime: Runtime, file: string): Promise<Report & Results> {
  const junit = tempPath("report.xml");
  const report = await runIsolated(commandFor(runtime, file, junit));
  const results = parseJunit(existsSync(junit) ? readFileSync(junit, "utf8") : "");
  if (results.failed.length === 0) {
    if (report.trouble) results.failed.push(`the process ${report.trouble}`);
    else if (results.passed.length + results.skipped.length === 0) results.failed.push("the file reported no test");
  }
  return { ...report, ...results };
}

/** Runs a command with a time limit and away from the user's desktop, then clears up its processes and files. */
export async function runIsolated([program, ...args]: string[]): Promise<Report> {
  const scratch = tempFolder();
  const log = tempPath("output.log");
  const logDescriptor = openSync(log, "a");
  const started = performance.now();
  const child = spawn(program, args, {
    cwd: projectPath("."),
    env: environmentWith({ ...noDesktop(), ...caches(), TMPDIR: scratch, NO_COLOR: "1" }),
    stdio: ["ignore", logDescriptor, logDescriptor],
    detached: true,
  });
  closeSync(logDescriptor);
  const group = child.pid;
  if (group === undefined) throw new Error(`Cannot start ${program}: run the tests with scripts/test`);
  runningGroups.add(group);

  let timer: ReturnType<typeof setTimeout> | undefined;
  const trouble = await new Promise<string | undefined>((resolve) => {
    timer = setTimeout(() => resolve(`hung, and was killed after ${TIME_LIMIT_SECONDS} s`), TIME_LIMIT_SECONDS * 1000);
    child.on(
      "exit",
      (code, signal) => resolve(signal ? `died of ${signal}` : code ? `exited with ${code}` : undefined),
    );
  });
  clearTimeout(timer);
  const seconds = (performance.now() - started) / 1000;

  await endGroup(group);
  rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  return { output: readFileSync(log, "utf8"), seconds, trouble };
}

/** Ends every process that is still running for a test. */
export async function endAll(): Promise<void> {
  await Promise.all([...runningGroups].map(endGroup));
}

/** The tests' builds stay out of the user's own Playline cache. Deno's cache would move along, so it is pinned. */
function caches(): Record<string, string> {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return { XDG_CACHE_HOME: join(cache, "playline-tests"), DENO_DIR: process.env.DENO_DIR || join(cache, "deno") };
}

/** Asks first, so that an X server can remove its socket. */
async function endGroup(group: number): Promise<void> {
  signalGroup(group, "SIGTERM");
  for (let tries = 0; tries < 20 && signalGroup(group, "SIGCONT"); tries++) await sleep(25);
  signalGroup(group, "SIGKILL");
  runningGroups.delete(group);
}

/** Returns false if no process of the group is left. */
function signalGroup(group: number, signal: string): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}
