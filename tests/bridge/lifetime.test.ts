import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { Child } from "../support/child.ts";
import { runtime } from "../support/process.ts";
import { projectPath, runScript, startScript } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";

/** How often each way of ending is tried. A crash at exit is a race, so raise this to hunt for one. */
const ROUNDS = Number(process.env.PLAYLINE_EXIT_ROUNDS ?? 3);

/** A pipeline that hands each of its buffers to JavaScript as fast as it can. `onBuffer` sees their `count`. */
function ringing(onBuffer: string, buffers = -1): string {
  return `
    import { ElementFactory, Pipeline } from ${JSON.stringify(projectPath("mod.ts"))};
    const pipeline = new Pipeline();
    const source = ElementFactory.make("fakesrc", { "num-buffers": ${buffers} });
    const sink = ElementFactory.make("fakesink", { "signal-handoffs": true });
    let count = 0;
    sink.on("handoff", () => { count++; ${onBuffer} });
    pipeline.add(source, sink);
    source.link(sink);
    await pipeline.play();`;
}

test("importing the library loads no native code, and playing does", async () => {
  const { stdout, stderr } = await runScript(`
    import { readFileSync } from "node:fs";
    const loaded = () => /libavutil/.test(readFileSync("/proc/self/maps", "utf8"));
    console.log(loaded());
    ${ringing("", 1)}
    console.log(loaded());`);
  assert.equal(stdout, "false\ntrue\n", stderr);
});

test("a script that nobody awaits lives while it plays, and exits by itself at the end", async () => {
  const { code, stdout, stderr } = await runScript(ringing('if (count === 2000) console.log("all");', 2000));
  assert.deepEqual({ code, stdout }, { code: 0, stdout: "all\n" }, stderr);
});

test("events go on after an uncaught error that the application handles", async () => {
  const { code, stdout, stderr } = await runScript(`
    process.on("uncaughtException", (error) => console.log(error.message));
    ${ringing('if (count % 10 === 0) throw new Error("at " + count);', 30)}`);
  assert.deepEqual({ code, stdout }, { code: 0, stdout: "at 10\nat 20\nat 30\n" }, stderr);
});

const FAIL = 'throw new Error("on purpose")';
const ENDINGS: [name: string, script: string, code: number][] = [
  ["process.exit() in a handler", ringing("if (count === 100) process.exit(3);"), 3],
  ["process.exit() in a timer", ringing("if (count === 100) setTimeout(() => process.exit(3));"), 3],
  ["an error in a handler", ringing(`if (count === 100) ${FAIL};`), 1],
  ["an error in a timer", ringing(`if (count === 100) setTimeout(() => { ${FAIL}; });`), 1],
  ["an unhandled rejection", ringing(`if (count === 100) (async () => { ${FAIL}; })();`), 1],
  ["an error at the top level", `${ringing("")} ${FAIL};`, 1],
];

for (const [name, script, expected] of ENDINGS) {
  test(`${name} ends a busy process with no crash`, async () => {
    for (let round = 0; round < ROUNDS; round++) {
      const { code, signal, stderr } = await runScript(script);
      assert.deepEqual({ code, signal }, { code: expected, signal: null }, stderr);
      assert.equal(stderr.includes("on purpose"), expected === 1, stderr);
      assert.doesNotMatch(stderr, /panic/i);
    }
  });
}

test("Ctrl-C ends a busy process with no crash", async () => {
  for (let round = 0; round < ROUNDS; round++) {
    await using child = startScript(ringing('if (count === 100) console.log("busy");'));
    await child.waitForLine("busy");
    child.kill("SIGINT");
    const { signal, stderr } = await child.exited();
    assert.deepEqual({ signal, stderr }, { signal: "SIGINT", stderr: "" });
  }
});

test("each file of one test process gets its own events", async () => {
  const folder = tempFolder();
  for (const name of ["a", "b", "c"]) {
    const check =
      'test("plays", async () => { await pipeline.finished(); if (count !== 50) throw new Error(count); });';
    writeFileSync(join(folder, `${name}.test.ts`), `import { test } from "node:test"; ${ringing("", 50)} ${check}`);
  }
  const flags = runtime === "deno" ? ["--allow-all", "--no-check", "--no-config"] : [];
  const child = new Child([process.execPath, "test", ...flags], { cwd: folder, env: { NO_COLOR: "1" } });
  const { code, stdout, stderr } = await child.exited();
  assert.equal(code, 0, stdout + stderr);
  assert.match(stdout + stderr, /\b3 pass/);
});
