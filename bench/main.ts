// Start it with scripts/bench.
import process from "node:process";
import type { Job } from "./job.ts";
import { JOBS } from "./jobs.ts";
import { measure, median, RUNTIMES, under } from "./measure.ts";
import { blip, QUICK } from "./media.ts";

/** Contenders take turns within each round, so that a change in the machine's pace touches them all. */
async function run(job: Job): Promise<void> {
  const figures: Record<string, Record<string, number[]>> = {};
  for (let round = 0; round < (QUICK ? 1 : job.rounds); round++) {
    for (const [name, contender] of Object.entries(job.contenders)) {
      for (const [measure, value] of Object.entries(await contender())) {
        ((figures[measure] ??= {})[name] ??= []).push(value);
      }
    }
  }

  console.log(`\n${job.title}`);
  for (const [measure, byName] of Object.entries(figures)) {
    for (const [name, values] of Object.entries(byName)) {
      const spread = `${Math.min(...values).toFixed(1)} to ${Math.max(...values).toFixed(1)}`;
      console.log(`  ${name.padEnd(16)}${median(values).toFixed(1).padStart(9)} ${measure}  (${spread})`);
    }
  }
  for (const { measure, reference, against, atMost } of job.targets) {
    const medians = Object.fromEntries(
      Object.entries(figures[measure]).map(([name, values]) => [name, median(values)]),
    );
    for (const runtime of RUNTIMES) {
      const ratio = medians[runtime] / reference(medians, runtime);
      const verdict = QUICK ? "" : `, ${ratio <= atMost(runtime) ? "within" : "MISSES"} ${atMost(runtime).toFixed(3)}`;
      console.log(`  ${runtime}: ${ratio.toFixed(3)} × ${against} (${measure})${verdict}`);
    }
  }
}

const named = process.argv.slice(2).filter((word) => word !== "--quick");
if (!named.every((name) => Object.hasOwn(JOBS, name))) {
  console.error(`Usage: scripts/bench [--quick] [${Object.keys(JOBS).join("|")}]...`);
  process.exit(2);
}
// Fills Playline's cache and the runtimes' own.
for (const runtime of RUNTIMES) await measure(under(runtime, "programs/probe.ts", blip()));
for (const name of named.length ? named : Object.keys(JOBS)) await run(JOBS[name]);
process.exit(0);
