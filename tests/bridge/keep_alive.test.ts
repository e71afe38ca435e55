import assert from "node:assert/strict";
import { test } from "node:test";
import { projectPath, runScript } from "../support/script.ts";

// The timer does not hold the process, so it fires only if something else does.
const SCRIPT = `
  import { setTimeout } from "node:timers";
  import { keepAlive } from ${JSON.stringify(projectPath("ffi/bridge/pump.ts"))};
  keepAlive()();
  const first = keepAlive();
  const second = keepAlive();
  first();
  first();
  setTimeout(() => {
    console.log("held");
    second();
  }, 200).unref();`;

for (const permission of ["--allow-all", "--allow-read"]) {
  test(`the process lives until the last holder lets go (${permission})`, async () => {
    const { code, stdout, stderr } = await runScript(SCRIPT, { permissions: [permission] });
    assert.deepEqual({ code, stdout, stderr }, { code: 0, stdout: "held\n", stderr: "" });
  });
}
