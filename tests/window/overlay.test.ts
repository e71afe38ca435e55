import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { fileURLToPath } from "node:url";
import { ElementFactory, isPrepareWindowHandleMessage, PlayBin, type Structure } from "../../mod.ts";
import { Child } from "../support/child.ts";
import { startDesktop } from "../support/desktop.ts";
import { indexedClip } from "../support/media.ts";
import { type Box, isNear, type Rgb } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { nextError, shownIndex } from "./watch.ts";

const { screen } = (await startDesktop({ sound: false })).apply();
const clip = indexedClip({ seconds: 60, fps: 10, width: 160, height: 120 }).path;

const LEFT: Box = { x: 0, y: 0, width: 200, height: 150 };
const RIGHT: Box = { ...LEFT, x: 200 };
const BLUE: Rgb = [0, 0, 255];

/** Another program's window, with two frames to draw in. */
async function startHost() {
  const program = new Child(["/usr/bin/python3", fileURLToPath(new URL("host_window.py", import.meta.url))]);
  const [, left, right] = (await program.waitForLine("frames")).split(" ").map(Number);
  return { left, right, program, [Symbol.asyncDispose]: () => program.stop() };
}

/** A window that opens under the pointer also reports that. */
function aboutWindows(said: Structure[]): Structure[] {
  return said.filter(({ name }) => name !== "GstNavigationMessage");
}

function makePlayer() {
  const sink = ElementFactory.make("ximagesink");
  const player = new PlayBin({ uri: clip });
  player.setVideoSink(sink);
  const said: Structure[] = [];
  player.bus.on("element", ({ structure }) => said.push(structure));
  return { player, sink, said, [Symbol.asyncDispose]: () => player[Symbol.asyncDispose]() };
}

const isBlue = (x: number, y: number) => isNear(screen.screenshot().pixel(x, y), BLUE);

describe("VideoOverlay", () => {
  test("draws in the window that the sync handler names, and opens none", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    const { player, said } = made;
    player.bus.setSyncHandler((message) => {
      if (isPrepareWindowHandleMessage(message)) message.source.setWindowHandle(BigInt(host.right));
    });
    await player.pause();
    assert.equal(shownIndex(screen, RIGHT), 0);
    assert.ok(isBlue(199, 75));
    assert.equal(screen.windows().length, 1);
    await player.stop();
    assert.deepEqual(aboutWindows(said).map(({ name }) => name), ["prepare-window-handle"]);
    assert.ok(host.program.running && screen.windows().length === 1, "the host's window is left to it");
  });

  test("tells of its own window if nobody names one", async () => {
    await using made = makePlayer();
    await made.player.pause();
    const said = aboutWindows(made.said);
    assert.deepEqual(said.map(({ name }) => name), ["prepare-window-handle", "have-window-handle"]);
    assert.equal(Number(said[1].get("window-handle")), (await screen.waitForWindow()).id);
  });

  test("moves from window to window in mid-play, and back to its own", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    const { player, sink } = made;
    await player.play();
    assert.equal(screen.windows().length, 2);
    sink.setWindowHandle(host.left);
    const first = await until(() => shownIndex(screen, LEFT), "the picture on the left");
    assert.equal(screen.windows().length, 1);
    sink.setWindowHandle(host.right);
    await until(() => shownIndex(screen, RIGHT)! > first, "later pictures on the right");
    sink.setWindowHandle(0);
    const own = await screen.waitForWindow(({ title }) => title === "Playline");
    await until(() => shownIndex(screen, own)! > first, "later pictures in its own window");
  });

  test("follows the window's size", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    made.sink.setWindowHandle(host.left);
    await made.player.play();
    screen.resize(await screen.waitForWindow(), 640, 400);
    await until(() => shownIndex(screen, { x: 0, y: 80, width: 320, height: 240 }), "a larger picture");
    await screen.waitForPicture((picture) => isNear(picture.pixel(160, 40), [0, 0, 0]), "a black border");
  });

  test("leaves redrawing to expose() when it handles no events", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    const { player, sink } = made;
    sink.setWindowHandle(host.left);
    sink.handleEvents(false);
    await player.pause();
    await player.seek(0.55);
    assert.equal(shownIndex(screen, LEFT), 5);
    screen.xdotool("windowunmap", "--sync", host.left, "windowmap", "--sync", host.left);
    await until(() => isBlue(100, 40), "the host's own background");
    await until(() => {
      sink.expose();
      return shownIndex(screen, LEFT) === 5;
    }, "the frame again");
  });

  test("draws only in the render rectangle, even one that reaches outside", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    const { player, sink } = made;
    sink.setWindowHandle(host.left);
    sink.set("render-rectangle", "<10, 20, 100, 60>");
    await player.pause();
    assert.equal(shownIndex(screen, { x: 20, y: 20, width: 80, height: 60 }), 0);
    assert.deepEqual(screen.screenshot().pixel(10, 20), [0, 0, 0]);
    assert.ok(isBlue(9, 20) && isBlue(10, 19) && isBlue(110, 79) && isBlue(109, 80));

    assert.equal(sink.setRenderRectangle(150, -30, 160, 120), true);
    await until(() => isBlue(50, 50) && !isBlue(199, 0), "the picture to move");
    assert.ok(isBlue(149, 0) && isBlue(200, 0) && isBlue(150, 90));

    assert.equal(sink.setRenderRectangle(0, 0, -1, -1), true);
    await until(() => shownIndex(screen, LEFT) === 0, "the picture to fill the window");
  });

  test("refuses a rectangle or a handle that makes no sense", () => {
    const sink = ElementFactory.make("ximagesink");
    for (const [width, height] of [[0, 10], [10, -1], [-2, -2], [1.5, 10], [NaN, 10], [1e9, 1e9]]) {
      assert.equal(sink.setRenderRectangle(0, 0, width, height), false);
    }
    assert.throws(() => sink.set("render-rectangle", "<1, 2, 3>"), /x, y, width, height/);
    for (const handle of [-1, 1.5, NaN]) assert.throws(() => sink.setWindowHandle(handle), /window/);
  });

  test("fails when there is no such window", async () => {
    await using made = makePlayer();
    made.sink.setWindowHandle(0x7654321);
    await assert.rejects(made.player.pause(), { code: "not-found", message: /0x7654321/ });
  });

  test("fails when the window's program ends", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    made.sink.setWindowHandle(host.left);
    await made.player.play();
    host.program.kill("SIGKILL");
    assert.equal((await nextError(made.player)).code, "window-closed");
  });
});

describe("Navigation", () => {
  const eventsIn = (said: Structure[]) =>
    said.filter(({ name }) => name === "GstNavigationMessage")
      .map((message) => (message.get("event") as { structure: Structure }).structure.fields);

  test("posts the pointer in the video's coordinates, and keys by their X names", async () => {
    await using made = makePlayer();
    await made.player.pause();
    const window = await screen.waitForWindow();
    screen.resize(window, 520, 240);
    await until(() => shownIndex(screen, { x: 100, y: 0, width: 320, height: 240 }) === 0, "the larger picture");
    screen.xdotool("mousemove", 140, 60, "click", 3, "key", "space", "ctrl+Left", "less");
    const pressed = () => eventsIn(made.said).filter(({ event }) => String(event).endsWith("press"));
    await until(() => pressed().at(-1)?.typed === "less", "the last key");
    const [click, ...keys] = pressed();
    assert.deepEqual(click, { event: "mouse-button-press", button: 3, pointer_x: 20, pointer_y: 30, state: [] });
    assert.deepEqual(keys.slice(0, 3).map(({ key, state }) => [key, state]), [
      ["space", []],
      ["Control_L", []],
      ["Left", ["control-mask"]],
    ]);
    const move = eventsIn(made.said).findLast(({ event }) => event === "mouse-move");
    assert.deepEqual([move?.pointer_x, move?.pointer_y], [20, 30]);
  });

  test("posts each press and release once, and the wheel as buttons 4 and 5", async () => {
    await using made = makePlayer();
    await made.player.pause();
    await screen.waitForWindow();
    screen.xdotool("mousemove", 320, 240, "click", 1, "click", 4, "click", 5, "click", 3);
    const buttons = () => eventsIn(made.said).filter(({ button }) => button);
    await until(() => buttons().at(-2)?.button === 3, "the last click");
    assert.deepEqual(
      buttons().map(({ event, button }) => `${event} ${button}`),
      [1, 4, 5, 3].flatMap((button) => [`mouse-button-press ${button}`, `mouse-button-release ${button}`]),
    );
    assert.deepEqual(buttons()[1].state, ["button1-mask"]);
  });

  test("comes from another program's window, unless that is left to handle events", async () => {
    await using host = await startHost();
    await using made = makePlayer();
    const { player, sink, said } = made;
    sink.setWindowHandle(host.left);
    sink.handleEvents(false);
    await player.pause();
    screen.xdotool("windowfocus", host.left, "key", "a");
    await player.seek(1); // The window has now seen to the key, or never will.
    sink.handleEvents(true);
    await player.seek(2);
    screen.xdotool("key", "b");
    const keys = () => eventsIn(said).filter(({ event }) => event === "key-press").map(({ key }) => key);
    await until(() => keys().includes("b"), "the second key");
    assert.deepEqual(keys(), ["b"]);
  });
});
