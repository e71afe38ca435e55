// Runs the test file that is its first argument on plain_test.ts, and writes a JUnit report to its second.
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { cases } from "./plain_test.ts";

const [file, report] = process.argv.slice(2);
globalThis.Buffer ??= Buffer;

// Deno is given an import map to the same end.
if (process.versions.bun) {
  const standIn = JSON.stringify(import.meta.resolve("./plain_test.ts"));
  const transpiler = new globalThis.Bun.Transpiler({ loader: "ts", target: "bun" });
  const load = ({ path }) => {
    const source = readFileSync(path, "utf8").replace('"node:test"', standIn);
    return { loader: "js", contents: transpiler.transformSync(source) };
  };
  globalThis.Bun.plugin({ name: "node:test", setup: (build) => build.onLoad({ filter: /\.test\.ts$/ }, load) });
}

await import(file);
const lines: string[] = [];
const beyondRuntime = RegExp(process.env.PLAYLINE_TEST_SKIP || "$^");
for (const { name, run: given } of cases) {
  const run = beyondRuntime.test(name) ? undefined : given;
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
