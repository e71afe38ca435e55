// Builds all native code once, so that no test has to build it against its deadline.
import { existsSync } from "node:fs";
import { type ModuleName, MODULES } from "../../ffi/build/modules.ts";
import { loadModule, shim } from "../../ffi/bridge/shim.ts";
import { MediaError } from "../../src/values/errors.ts";
import { projectPath } from "../support/script.ts";

shim();
for (const name of Object.keys(MODULES) as ModuleName[]) {
  if (!existsSync(projectPath(`c-shim/modules/${name}`))) continue;
  try {
    loadModule(name);
  } catch (error) {
    // A module's library may be absent: the tests that need it will say so.
    if (!(error instanceof MediaError && error.code === "missing-plugin")) throw error;
  }
}
