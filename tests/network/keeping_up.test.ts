import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test } from "node:test";
import { type MediaInput, videoFrames } from "../../mod.ts";
import { generate } from "../support/media.ts";

const path = generate("a.ts", "-f lavfi -i testsrc2=s=32x32:r=5:d=8");

/** The times of the frames that a loop gets if it stalls for a second at the third. */
async function timesOf(input: MediaInput, stalls: boolean): Promise<number[]> {
  const times: number[] = [];
  for await (const { time } of videoFrames(input)) {
    if (times.push(time!) === 3 && stalls) await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  return times;
}

test("only a loop that falls behind a live stream loses frames, though they all come at once", async () => {
  // With no length, it is live.
  const server = createServer((_request, response) => response.write(readFileSync(path), () => response.end()));
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/a.ts`;
  try {
    assert.equal((await timesOf(url, false)).length, 40);
    const [live, file] = await Promise.all([timesOf(url, true), timesOf(path, true)]);
    assert.equal(file.length, 40);
    assert.ok(live[3] - live[2] > 0.9, `it went on at ${live[3]}`);
  } finally {
    server.close();
  }
});
