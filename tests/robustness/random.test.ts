import assert from "node:assert/strict";
import { test } from "node:test";
import { projectPath, startFile } from "../support/script.ts";

test("2,000 random steps leave no promise pending, and the player still plays", async () => {
  const monkey = startFile(projectPath("tests/robustness/monkey.ts"), { args: ["2000", "1"] });
  const { code, stdout, stderr } = await monkey.exited(240_000);
  assert.deepEqual([code, stdout, stderr], [0, "seed 1\nsurvived\n", ""]);
});
