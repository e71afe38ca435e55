import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSink, type Element, parseLaunch } from "../../mod.ts";
import { createElement } from "../../src/core/graph/registry.ts";
import { v4l2src } from "../../src/devices/v4l2_source.ts";
import { startDesktop } from "../support/desktop.ts";
import { tempPath } from "../support/temp.ts";

const { screen } = await startDesktop({ sound: false });

/** v4l2src over another of libavdevice's inputs, since a test has no camera. */
function standIn(driver: string, properties: Record<string, unknown>): Element {
  return createElement({ ...v4l2src, options: { driver } }, properties);
}

test("asks the device for the size and rate of the caps, and stamps running time", async () => {
  const source = standIn("x11grab", { device: screen.display, "num-buffers": 4 });
  await using pipeline = parseLaunch`${source} ! video/x-raw,width=64,height=48,framerate=20/1 ! appsink name=out`;
  assert.equal(pipeline.setState("paused"), "no-preroll");
  await pipeline.play();
  const times: number[] = [];
  for await (const sample of pipeline.getByName("out") as AppSink) {
    assert.match(String(sample.caps), /width=\(int\)64, height=\(int\)48, framerate=\(fraction\)20\/1/);
    times.push(sample.time!);
  }
  const elapsed = Number(pipeline.clock!.time - pipeline.baseTime) / 1e9;
  assert.equal(times.length, 4);
  assert.ok(times.every((time, index) => time > (times[index - 1] ?? -1) && time < elapsed), String(times));
});

test("converts a picture that the device cannot give as it is wanted", async () => {
  const source = standIn("lavfi", { device: "color=red:s=64x48,format=yuyv422", "num-buffers": 1 });
  await using pipeline = parseLaunch`${source} ! video/x-raw,format=RGBA,width=32,height=24 ! appsink name=out`;
  await pipeline.play();
  const [[size, red, green, blue]] = await Array.fromAsync(
    pipeline.getByName("out") as AppSink,
    ({ data }) => [data.length, ...data.subarray(0, 3)],
  );
  assert.equal(size, 32 * 24 * 4);
  assert.ok(red > 245 && green < 10 && blue < 10, `${red} ${green} ${blue}`);
});

test("says why it cannot capture", async () => {
  const file = tempPath("file");
  writeFileSync(file, "");
  const cases = [
    [parseLaunch`v4l2src device=${tempPath("video0")} ! fakesink`, "not-found", /video0: there is no such device/],
    [parseLaunch`v4l2src device=${file} ! fakesink`, "resource", /it is not a camera/],
    [
      parseLaunch`${standIn("lavfi", { device: "color=r=25" })} ! video/x-raw,framerate=7/1 ! fakesink`,
      "not-negotiated",
      /framerate=7\/1/,
    ],
  ] as const;
  for (const [pipeline, code, message] of cases) {
    await assert.rejects(pipeline.play().then(() => pipeline.finished()), { code, message });
    await pipeline.stop();
  }
});
