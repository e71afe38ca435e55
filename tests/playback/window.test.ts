import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { PlayBin } from "../../mod.ts";
import { Child } from "../support/child.ts";
import { startDesktop } from "../support/desktop.ts";
import { indexedClip } from "../support/media.ts";
import { isNear } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { shownIndex } from "../window/watch.ts";

const { screen } = (await startDesktop({ sound: false })).apply();
const uri = indexedClip({ seconds: 1, fps: 10, width: 160, height: 120 }).path;

test("a handle and a rectangle reach a sink that is made later, and can be changed", async () => {
  const host = new Child(["/usr/bin/python3", fileURLToPath(new URL("../window/host_window.py", import.meta.url))]);
  await using _ = { [Symbol.asyncDispose]: () => host.stop() };
  const [, left, right] = (await host.waitForLine("frames")).split(" ").map(Number);
  await using player = new PlayBin({ uri, "render-rectangle": "<20, 30, 160, 120>" });
  player.setWindowHandle(right);
  await player.pause();
  await player.step(2);
  assert.equal(shownIndex(screen, { x: 220, y: 30, width: 160, height: 120 }), 2);
  assert.ok(isNear(screen.screenshot().pixel(205, 10), [0, 0, 255]) && screen.windows().length === 1);

  assert.deepEqual([player.setRenderRectangle(0, 0, 0, 5), player.setRenderRectangle(0, 0, -1, -1)], [false, true]);
  player.setWindowHandle(left);
  player.expose();
  await until(() => shownIndex(screen, { x: 0, y: 0, width: 200, height: 150 }) === 2, "the picture to move");
});

test("the window takes its title and full screen from the player", async () => {
  await using player = new PlayBin({ uri, "window-title": "First" });
  await player.pause();
  await screen.waitForWindow(({ title }) => title === "First");
  player.set({ "window-title": "Second", fullscreen: true });
  await screen.waitForWindow(({ title }) => title === "Second");
  assert.equal(player.getByInterface("video-overlay")!.get("fullscreen"), true);
});
