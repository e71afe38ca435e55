// Runs each test file under each runtime. Start it with scripts/test.
import { existsSync, readdirSync, statSync } from "node:fs";
import { availableParallelism, constants } from "node:os";
import { relative, resolve } from "node:path";
import process from "node:process";
import { endAll, runIsolated, runTestFile, type Runtime } from "./runner/job.ts";
import { projectPath } from "./support/script.ts";
import { SKIP_MARKER } from "./support/skip.ts";

// Most files spend much of their time waiting for media to play.
const FILES_AT_ONCE = availableParallelism() + 2;

function refuse(problem: string): never {
  console.error(`${problem}\nUsage: scripts/test [--runtime deno|bun] [FILE|FOLDER]...`);
  process.exit(2);
}

function parseArguments(args: string[]): { runtimes: Runtime[]; files: string[] } {
  let runtimes: Runtime[] = ["deno", "bun"];
  const paths: string[] = [];
  for (let i = 0; i < args.length; i++) {
    if (args[i] === "--runtime" || args[i].startsWith("--runtime=")) {
      const name = args[i].split("=")[1] ?? args[++i];
      if (name !== "deno" && name !== "bun") refuse("--runtime takes deno or bun");
      runtimes = [name];
    } else if (args[i].startsWith("-")) refuse(`No such option: ${args[i]}`);
    else paths.push(args[i]);
  }
  const files = (paths.length > 0 ? paths : [projectPath("tests")]).flatMap(findTestFiles);
  if (files.length === 0) refuse("Found no *.test.ts file");
  return { runtimes, files: [...new Set(files)] };
}

function findTestFiles(path: string): string[] {
  if (!existsSync(path)) refuse(`No such file: ${path}`);
  if (!statSync(path).isDirectory()) return [resolve(path)];
  const names = readdirSync(path, { recursive: true, encoding: "utf8" });
  return names.filter((name) => name.endsWith(".test.ts")).sort().map((name) => resolve(path, name));
}

function indent(text: string): string {
  return text.trimEnd().replace(/^(?=.)/gm, "        ");
}

const total = { passed: 0, failed: 0, skipped: 0 };
const failures: string[] = [];
let interrupted = false;

function summarize({ passed, failed, skipped }: typeof total): string {
  return `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`;
}

async function buildShim(): Promise<void> {
  const script = projectPath("tests/runner/warm_up.ts");
  const { output, seconds, trouble } = await runIsolated(["deno", "run", "--allow-all", "--no-config", script]);
  console.log(`${trouble ? "FAILED" : "ok    "}  building the native code (${seconds.toFixed(1)} s)`);
  if (!trouble) return;
  console.log(indent(output));
  total.failed++;
  failures.push(`building the native code: the process ${trouble}`);
}

async function runAndReport(runtime: Runtime, file: string): Promise<void> {
  const { passed, failed, skipped, output, seconds } = await runTestFile(runtime, file);
  if (interrupted) return;
  total.passed += passed.length;
  total.failed += failed.length;
  total.skipped += skipped.length;

  const title = `${runtime.padEnd(4)} ${relative(".", file)}`;
  const counts = summarize({ passed: passed.length, failed: failed.length, skipped: skipped.length });
  console.log(`${failed.length > 0 ? "FAILED" : "ok    "}  ${title}: ${counts} (${seconds.toFixed(1)} s)`);
  for (const name of skipped) console.log(indent(`skipped: ${name}`));
  const reasons = output.split("\n").filter((line) => line.startsWith(SKIP_MARKER));
  for (const line of new Set(reasons)) console.log(indent(`because ${line.slice(SKIP_MARKER.length)}`));
  if (failed.length > 0) console.log(`${indent(output)}\n`);
  failures.push(...failed.map((name) => `${title}: ${name}`));
}

const { runtimes, files } = parseArguments(process.argv.slice(2));

// Test processes lead groups of their own, which a Ctrl-C does not reach.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
  process.on(signal, async () => {
    interrupted = true;
    await endAll();
    process.exit(128 + constants.signals[signal]);
  });
}

if (existsSync(projectPath("mod.ts"))) await buildShim();

const jobs = files.flatMap((file) => runtimes.map((runtime) => ({ runtime, file })));
await Promise.all(Array.from({ length: FILES_AT_ONCE }, async () => {
  for (let job = jobs.shift(); job && !interrupted; job = jobs.shift()) await runAndReport(job.runtime, job.file);
}));

if (!interrupted) {
  if (failures.length > 0) console.log(`\nFailures:\n${indent(failures.join("\n"))}`);
  console.log(`\n${summarize(total)}`);
  process.exit(total.failed > 0 ? 1 : 0);
}
