import assert from "node:assert/strict";
import { test } from "node:test";
import { StandIn } from "../bridge/stand_in.ts";
import { runTool } from "../support/child.ts";

/** A project with more C files, each of which adds its `value` to the core's answer of 1. */
function projectWith(...preambles: string[]): StandIn {
  const project = new StandIn();
  for (const [index, preamble] of preambles.entries()) {
    const join = `__attribute__((constructor)) static void join_${index}(void) { answer += value_${index}; }`;
    project.write(`c-shim/nodes/${index}.c`, `extern unsigned answer;\n${preamble}\n${join}\n`);
  }
  runTool([project.path("scripts/index-shim")]);
  return project;
}

const compilerRuns = (project: StandIn) => project.toolRuns.filter((line) => / -c /.test(line)).length;

test("files share a run of the compiler, but neither their private variables nor their macros", async () => {
  const project = projectWith(
    "static int own = 10;\n#define LEAK\n#define value_0 own",
    "static int own;\n#define value_1 own",
    "#ifdef LEAK\n#error leaked\n#endif\nenum { value_2 = 100 };",
  );
  assert.deepEqual([await project.output(), compilerRuns(project)], ["111", 2]);
});

test("a file whose private name is in its neighbour's header still builds", async () => {
  const project = projectWith(
    "#include <unistd.h>\nenum { value_0 = 10 };",
    "static int pause = 100;\n#define value_1 pause",
  );
  assert.equal(await project.output(), "111");
});
