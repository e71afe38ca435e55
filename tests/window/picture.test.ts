import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ElementFactory, play, PlayBin } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import {
  corpusPath,
  decodeFrames,
  generate,
  indexedClip,
  readFrameIndex,
  skipWithoutCorpus,
} from "../support/media.ts";
import { threadNames } from "../support/process.ts";
import { blockJavaScript, DEADLINE_MS, until } from "../support/until.ts";
import { shownIndex, waitForLitBox, windowPicture } from "./watch.ts";

const { screen } = (await startDesktop()).apply();
const clip = indexedClip({ seconds: 60, fps: 10, width: 160, height: 120 }).path;
const pattern = (size: string) => `-f lavfi -i testsrc2=s=${size}:r=10:d=1 -pix_fmt yuv420p`;

describe("the window shows the file's pixels", () => {
  async function compareWithFfmpeg(path: string): Promise<void> {
    await using player = new PlayBin({ uri: path });
    await player.pause();
    const shown = await windowPicture(screen);
    const [expected] = decodeFrames(path, `-frames:v 1 -s ${shown.width}x${shown.height}`);
    assert.ok(expected.litBox(), "the first frame is black, which proves nothing");
    assert.ok(shown.difference(expected) < 3, `they differ by ${shown.difference(expected)}`);
  }

  test("of an MP4", () => compareWithFfmpeg(generate("pattern.mp4", pattern("320x240"))));
  test("of a WebM", () => compareWithFfmpeg(generate("pattern.webm", `${pattern("320x180")} -deadline realtime`)));
  test("of a real file", { skip: skipWithoutCorpus() }, () => compareWithFfmpeg(corpusPath("h264-aac.mp4")));
});

describe("in time", () => {
  test("play() shows the frames in order, and takes its window and thread away", async () => {
    const playing = assert.rejects(play(clip), { code: "window-closed" });
    const seen: number[] = [];
    await until(() => {
      const index = shownIndex(screen);
      if (index !== undefined && index !== seen.at(-1)) seen.push(index);
      return seen.length === 4;
    }, "four frames");
    assert.deepEqual(seen, seen.toSorted((a, b) => a - b));
    assert.ok(threadNames().some((name) => name.includes("window")));
    screen.close(await screen.waitForWindow());
    await playing;
    assert.deepEqual(screen.windows(), []);
    assert.deepEqual(threadNames().filter((name) => name.includes("window")), []);
  });

  test("the last frame stays after the end", async () => {
    const { path, frames } = indexedClip({ seconds: 0.2 });
    await using player = new PlayBin({ uri: path });
    player.setVideoSink(ElementFactory.make("ximagesink", { sync: false }));
    await player.play();
    await player.finished();
    assert.equal(shownIndex(screen), frames - 1);
  });

  test("the picture moves on while JavaScript is blocked", async () => {
    await using player = new PlayBin({ uri: clip });
    await player.play();
    const before = shownIndex(screen)!;
    const deadline = performance.now() + DEADLINE_MS;
    // Screenshots are synchronous, so the event loop never turns.
    while (shownIndex(screen)! < before + 30 && performance.now() < deadline) blockJavaScript(500);
    assert.ok(shownIndex(screen)! >= before + 30);
  });

  test("a pause holds the frame, also through a redraw", async () => {
    await using player = new PlayBin({ uri: clip });
    await player.play();
    await until(() => shownIndex(screen)! > 1, "the third frame");
    await player.pause();
    const held = shownIndex(screen)!;
    assert.ok(Math.abs(held - player.position! * 10) <= 1.01, `frame ${held} at ${player.position} s`);
    blockJavaScript(300);
    screen.resize(await screen.waitForWindow(), 320, 240);
    assert.equal(readFrameIndex(await waitForLitBox(screen, { x: 0, y: 0, width: 320, height: 240 })), held);
    await player.play();
    await until(() => shownIndex(screen)! > held, "the next frame");
  });

  test("a seek while paused shows the new frame", async () => {
    await using player = new PlayBin({ uri: clip });
    await player.pause();
    assert.equal(shownIndex(screen), 0);
    for (const index of [123, 7, 590]) {
      await player.seek(index / 10 + 0.05);
      assert.equal(shownIndex(screen), index);
    }
  });
});

describe("the window", () => {
  test("keeps the aspect when resized, between black borders", async () => {
    await using player = new PlayBin({ uri: clip });
    await player.pause();
    const window = await screen.waitForWindow();
    screen.resize(window, 601, 150);
    await waitForLitBox(screen, { x: 200, y: 0, width: 200, height: 150 });
    screen.resize(window, 100, 401);
    await waitForLitBox(screen, { x: 0, y: 163, width: 100, height: 75 });
    screen.resize(window, 384, 225);
    await waitForLitBox(screen, { x: 42, y: 0, width: 300, height: 225 });
  });

  test("is filled once force-aspect-ratio is off", async () => {
    const sink = ElementFactory.make("xvimagesink");
    await using player = new PlayBin({ uri: clip });
    player.setVideoSink(sink);
    await player.pause();
    screen.resize(await screen.waitForWindow(), 400, 120);
    await waitForLitBox(screen, { x: 120, y: 0, width: 160, height: 120 });
    sink.set("force-aspect-ratio", false);
    await waitForLitBox(screen, { x: 0, y: 0, width: 400, height: 120 });
    assert.deepEqual([sink.get("window-width"), sink.get("window-height")], [400, 120]);
  });

  test("is redrawn when it comes back into view", async () => {
    await using player = new PlayBin({ uri: clip });
    await player.pause();
    await player.seek(4.25);
    const { id } = await screen.waitForWindow();
    screen.xdotool("windowunmap", "--sync", id);
    assert.equal(screen.screenshot().litBox(), undefined);
    screen.xdotool("windowmap", id);
    await until(() => shownIndex(screen) === 42, "the frame again");
  });

  for (
    const [what, options, size] of [
      ["the display size of wide pixels", `${pattern("160x120")} -vf setsar=2`, [320, 120]],
      ["the display size of narrow pixels", `${pattern("160x120")} -vf setsar=1/2`, [80, 120]],
      ["a size that fits the screen", `${pattern("1280x720")} -frames:v 1`, [640, 360]],
    ] as const
  ) {
    test(`opens at ${what}`, async () => {
      await using player = new PlayBin({ uri: generate("sized.mp4", options) });
      await player.pause();
      const { width, height } = await screen.waitForWindow();
      assert.deepEqual([width, height], size);
    });
  }

  test("has a title, and goes to full screen and back", async () => {
    const sink = ElementFactory.make("sdlvideosink", { title: "Première" });
    await using player = new PlayBin({ uri: clip });
    player.setVideoSink(sink);
    await player.pause();
    const window = await screen.waitForWindow();
    assert.equal(window.title, "Première");
    sink.set({ title: "Second", fullscreen: true });
    await waitForLitBox(screen, { x: 0, y: 0, width: 640, height: 480 });
    assert.equal(screen.windows()[0].title, "Second");
    sink.set("fullscreen", false);
    await waitForLitBox(screen, window);
  });

  test("can open in full screen, and not before it plays", async () => {
    await using player = new PlayBin({ uri: clip });
    player.setVideoSink(ElementFactory.make("sdlvideosink", { fullscreen: true, "show-preroll-frame": false }));
    await player.pause();
    assert.deepEqual(screen.windows(), []);
    await player.play();
    await waitForLitBox(screen, { x: 0, y: 0, width: 640, height: 480 });
  });

  test("stays from one file to the next, and takes the new one's size", async () => {
    await using player = new PlayBin({ uri: clip });
    await player.pause();
    const { id } = await screen.waitForWindow();
    player.setState("ready");
    await player.getState();
    assert.equal(shownIndex(screen), 0);
    player.uri = indexedClip({ seconds: 0.2, width: 320, height: 180 }).path;
    await player.pause();
    await waitForLitBox(screen, { x: 160, y: 150, width: 320, height: 180 });
    assert.deepEqual(screen.windows().map((window) => window.id), [id]);
  });

  test("follows a change of size in mid-stream", async () => {
    const part = (size: string, at: number) =>
      generate("part.ts", `-f lavfi -i color=white:s=${size}:r=10:d=0.3 -c:v libx264 -output_ts_offset ${at}`);
    const joined = generate("joined.ts", ["-i", `concat:${part("160x120", 1)}|${part("320x120", 1.3)}`, "-c", "copy"]);
    await using player = new PlayBin({ uri: joined });
    await player.pause();
    await waitForLitBox(screen, { x: 240, y: 180, width: 160, height: 120 });
    await player.play();
    await waitForLitBox(screen, { x: 240, y: 210, width: 160, height: 60 });
  });

  test("of one player outlives that of another", async () => {
    await using first = new PlayBin({ uri: clip });
    await using second = new PlayBin({ uri: clip });
    await Promise.all([first.pause(), second.pause()]);
    assert.equal(screen.windows().length, 2);
    await first.stop();
    await second.seek(2.05);
    assert.equal(screen.windows().length, 1);
    assert.equal(shownIndex(screen), 20);
  });
});
