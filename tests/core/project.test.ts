/** Rules about the source itself. */
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { projectPath, startFile } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";

test("the type and the manual list the same codes, and among them all that errors are made with", () => {
  const read = (path: string) => readFileSync(projectPath(path), "utf8");
  const all = (text: string, pattern: RegExp) => Array.from(text.matchAll(pattern), (match) => match[1]);
  const typed = all(read("src/values/errors.ts"), /^ {2}\| "(.*)"/gm);
  assert.deepEqual(all(read("docs/errors.md"), /^\| `(.*?)`/gm), typed);
  const used = ["src", "ffi", "c-shim"].flatMap((top) =>
    readdirSync(projectPath(top), { recursive: true, encoding: "utf8" }).filter((name) => /\.(ts|c)$/.test(name))
      .flatMap((name) => all(read(`${top}/${name}`), /(?:new MediaError|pl_fail|pl_warn)\([^"();]*"([a-z-]+)",/g))
  );
  assert.ok(used.length > 100);
  assert.deepEqual(used.filter((code) => !typed.includes(code)), []);
});

test("the check of imports names each that points up, or goes round a door", async () => {
  const root = tempFolder();
  const files = {
    "src/values/a.ts": 'import type { B } from "../core/kit.ts";',
    "src/elements/flow/a.ts": 'import {\n  b,\n} from "../../core/bus/bus.ts";\nimport "../../core/kit.ts";',
    "ffi/mod.ts": 'export { c } from "./os/linux.ts";',
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const { code, stderr } = await startFile(projectPath("scripts/check-imports.ts"), { args: [root] }).exited();
  assert.deepEqual([code, stderr.trim().split("\n").sort()], [1, [
    "src/elements/flow/a.ts imports src/core/bus/bus.ts, and not through src/core/kit.ts",
    "src/values/a.ts imports src/core/kit.ts, which is not below it",
  ]]);
});
