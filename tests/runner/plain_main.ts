// Runs the test file that is its first argument on plain_test.ts, and writes a JUnit report to its second.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { cases } from "./plain_test.ts";

const [file, report] = process.argv.slice(2);

// Deno is given an import map to the same end.
if (process.versions.bun) {
  const standIn = JSON.stringify(import.meta.resolve("./plain_test.ts"));
  const load = ({ path }) => ({ loader: "ts", contents: readFileSync(path, "utf8").replace('"node:test"', standIn) });
  globalThis.Bun.plugin({ name: "node:test", setup: (build) => build.onLoad({ filter: /\.test\.ts$/ }, load) });
}

await import(file);
const lines: string[] = [];
for (const { name, run } of cases) {
  let body = run ? "" : "<skipped/>";
  try {
    await run?.();
  } catch (error) {
    console.error(`FAILED: ${name}\n`, error);
    body = "<failure/>";
  }
  const escaped = name.replace(/&/g, "&amp;").replace(/"/g, "&quot;").replace(/>/g, "&gt;");
  lines.push(`<testcase name="${escaped}">${body}</testcase>`);
}
writeFileSync(report, lines.join("\n"));
process.exit(0);
