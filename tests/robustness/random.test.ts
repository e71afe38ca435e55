import assert from "node:assert/strict";
import { test } from "node:test";
import { startDesktop } from "../support/desktop.ts";
import { projectPath, startFile } from "../support/script.ts";

test("2,000 random steps leave no promise pending, and the player still plays", async () => {
  const monkey = startFile(projectPath("tests/robustness/monkey.ts"), { args: ["2000", "1"] });
  const { code, stdout, stderr } = await monkey.exited(240_000);
  assert.deepEqual([code, stdout, stderr], [0, "seed 1\nsurvived\n", ""]);
});

test("random commands to a Playback, also from its handlers, all settle, and it plays on", async () => {
  const { env } = await startDesktop();
  const monkey = startFile(projectPath("tests/robustness/playback_monkey.ts"), { args: ["24", "2"], env });
  const { code, stdout, stderr } = await monkey.exited(240_000);
  assert.deepEqual([code, stdout, stderr], [0, "seed 2\nsurvived\n", ""]);
});
