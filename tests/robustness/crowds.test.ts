/** Many inputs of one element must not all wake for each other's sake. Sleeps are counted, so no time is measured. */
import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { MONO, playOut } from "../flow/helpers.ts";

const [INPUTS, BUFFERS] = [400, 5];

for (const junction of ["concat", "audiomixer"]) {
  test(`the threads of ${INPUTS} inputs of ${junction} sleep only a few times for each buffer`, async () => {
    const input = `audiotestsrc num-buffers=${BUFFERS} samplesperbuffer=80 ! ${MONO} ! j. `;
    await using pipeline = parseLaunch(`${junction} name=j ! fakesink ${input.repeat(INPUTS)}`);
    const before = process.resourceUsage().voluntaryContextSwitches;
    await playOut(pipeline);
    const sleeps = (process.resourceUsage().voluntaryContextSwitches - before) / (INPUTS * BUFFERS);
    assert.ok(sleeps > 0 && sleeps < 15, `${sleeps} for each buffer`);
  });
}
