import assert from "node:assert/strict";
import process from "node:process";
import { describe, test } from "node:test";
import { ElementFactory, play, PlayBin } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { indexedClip } from "../support/media.ts";
import { openDescriptors, threadNames } from "../support/process.ts";
import { projectPath, runScript } from "../support/script.ts";
import { until } from "../support/until.ts";
import { nextError, shownIndex } from "./watch.ts";

const clip = indexedClip({ seconds: 60, fps: 10, width: 160, height: 120 }).path;
const startScreen = async () => (await startDesktop({ sound: false })).apply();

describe("a window that goes", () => {
  test("rejects play() when it is closed", async () => {
    await using desktop = await startScreen();
    const rejected = assert.rejects(play(clip), { code: "window-closed" });
    desktop.screen.close(await desktop.screen.waitForWindow());
    await rejected;
    assert.deepEqual(desktop.screen.windows(), []);
  });

  for (const how of ["close", "destroy"] as const) {
    test(`is an error while paused, and the player plays again: ${how}`, async () => {
      await using desktop = await startScreen();
      await using player = new PlayBin({ uri: clip });
      await player.pause();
      desktop.screen[how](await desktop.screen.waitForWindow());
      assert.equal((await nextError(player)).code, "window-closed");
      player.setState("ready");
      await player.pause();
      assert.equal(shownIndex(desktop.screen), 0);
    });
  }
});

describe("an X server", () => {
  for (const state of ["play", "pause"] as const) {
    test(`that is killed is an error, and another one can be used: ${state}`, async () => {
      await using player = new PlayBin({ uri: clip });
      {
        await using doomed = await startScreen();
        await player[state]();
        doomed.screen.server.kill("SIGKILL");
        assert.equal((await nextError(player)).code, "display-lost");
        await player.stop();
      }
      await using desktop = await startScreen();
      await player.pause();
      assert.equal(shownIndex(desktop.screen), 0);
      await player.stop();
    });
  }

  for (const [fate, signal] of [["wake", "SIGCONT"], ["die", "SIGKILL"]]) {
    test(`that stops answering does not hold up a stop, and may then ${fate}`, async () => {
      await using player = new PlayBin({ uri: clip });
      {
        await using frozen = await startScreen();
        await player.play();
        // Deno's child processes send only the first signal that they are given.
        process.kill(frozen.screen.server.pid, "SIGSTOP");
        await player.stop();
        assert.equal(player.state, "null");
        process.kill(frozen.screen.server.pid, signal);
        await until(() => !threadNames().includes("pl:window"), "the window's thread to end");
        if (fate === "wake") assert.deepEqual(frozen.screen.windows(), []);
      }
      await using desktop = await startScreen();
      await player.pause();
      assert.equal(shownIndex(desktop.screen), 0);
      await player.stop();
    });
  }

  test("is let go of by a stop", async () => {
    await using _desktop = await startScreen();
    await using player = new PlayBin({ uri: clip });
    const sockets = () => openDescriptors().filter((target) => target.startsWith("socket:"));
    const before = sockets();
    await player.pause();
    assert.notDeepEqual(sockets(), before);
    await player.stop();
    assert.deepEqual(sockets().filter((socket) => !before.includes(socket)), []);
  });
});

test("exiting while the display is being opened does not crash", async () => {
  await using desktop = await startDesktop({ sound: false });
  for (const delay of [0, 4, 8, 16]) {
    const { code, signal, stderr } = await runScript(
      `import { PlayBin } from "playline";
      import { threadNames } from ${JSON.stringify(projectPath("tests/support/process.ts"))};
      new PlayBin({ uri: ${JSON.stringify(clip)} }).play();
      while (!threadNames().includes("pl:window")) await new Promise((resolve) => setTimeout(resolve));
      setTimeout(() => process.exit(3), ${delay});`,
      { env: desktop.env },
    );
    assert.deepEqual({ code, signal }, { code: 3, signal: null }, stderr);
  }
});

describe("with no display", () => {
  const short = indexedClip({ seconds: 0.4 }).path;

  for (
    const [why, env] of Object.entries({ "DISPLAY unset": {}, "SDL's dummy driver": { SDL_VIDEODRIVER: "dummy" } })
  ) {
    test(`autovideosink warns once and keeps time: ${why}`, async () => {
      const { code, stdout, stderr } = await runScript(
        `import { PlayBin } from "playline";
        const player = new PlayBin({ uri: ${JSON.stringify(short)} });
        player.bus.on("warning", ({ error }) => console.log(error.code));
        await player.pause();
        const start = performance.now();
        await player.play();
        await player.finished();
        console.log(performance.now() - start > 350);`,
        { env },
      );
      assert.deepEqual({ code, stdout, stderr }, { code: 0, stdout: "no-video-output\ntrue\n", stderr: "" });
    });
  }

  test("a sink asked for by name fails, and says what is missing", async () => {
    await using player = new PlayBin({ uri: short });
    player.setVideoSink(ElementFactory.make("ximagesink"));
    await assert.rejects(player.play(), { code: "no-video-output", message: /DISPLAY/ });
  });
});
