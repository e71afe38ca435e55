/** The window's controls, and the desktop's media keys. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { play } from "../../mod.ts";
import { Child } from "../support/child.ts";
import { generate } from "../support/media.ts";
import { isNear, type Picture } from "../support/picture.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { desktop } from "./hearing.ts";

const { screen } = desktop;
const film = generate(
  "film.mkv",
  "-f lavfi -i color=0x808080:s=320x240:r=2:d=100 -pix_fmt yuv420p -g 4 -metadata title=Grey",
);

/** Whether these rows of the screen have more than the film's grey. */
function isCovered(picture: Picture, top: number, bottom: number): boolean {
  for (let y = top; y < bottom; y++) {
    for (let x = 0; x < picture.width; x++) if (!isNear(picture.pixel(x, y), [128, 128, 128])) return true;
  }
  return false;
}

const shows = (what: string, ...wanted: [message: boolean, middle: boolean, bar: boolean]) =>
  screen.waitForPicture(
    (picture) =>
      [[0, 60], [200, 280], [430, 480]].every(([top, end], at) => isCovered(picture, top, end) === wanted[at]),
    what,
  );

test("while it is paused the window shows messages, the keys, and a bar that the mouse seeks with", async () => {
  const playback = play(film, { controls: true, paused: true, fullscreen: true });
  const window = await screen.waitForWindow(({ title, width }) => title === "Grey" && width === 640);
  const press = (key: string) => screen.xdotool("windowfocus", "--sync", window.id, "key", key);
  await shows("the bare film", false, false, false);
  screen.xdotool("mousemove", 200, 448, "mousedown", 1, "mousemove", 400, 300, "mouseup", 1);
  await until(() => Math.abs(playback.position! - 66) < 4, () => `the seek, from ${playback.position}`);
  await screen.waitForPicture((picture) => isCovered(picture, 430, 480), "the bar");
  await shows("the bare film again", false, false, false);
  // Only now, since a window that opens under the pointer shows its bar too.
  playback.volume = 0.5;
  await shows("a message", true, false, false);
  press("question");
  await screen.waitForPicture((picture) => isCovered(picture, 200, 280), "the keys");
  press("Escape");
  screen.xdotool("mousemove", 34, 448, "click", 1);
  await until(() => playback.state === "playing", "the button");
  screen.close(window);
  await playback;
  assert.equal(playback.state, "stopped");
});

test("playerctl steers it, and reads its title and position", async () => {
  const socket = tempPath("bus");
  await using bus = new Child(["dbus-daemon", "--session", `--address=unix:path=${socket}`]);
  await bus.waitFor(() => existsSync(socket), "the bus");
  process.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${socket}`;
  const run = async (...command: string[]) => (await new Child(command).exited()).stdout.trim();
  const playerctl = (words: string) => run("playerctl", "--player=My_Radio", ...words.split(" "));
  const song = generate("song.flac", "-f lavfi -i anullsrc=d=100 -metadata title=Søng -metadata artist=Someone");

  const playback = play([song, film], { mediaKeys: "My Radio", paused: true });
  await until(async () => await playerctl("metadata title") === "Søng", "the player to show up");
  assert.equal(await playerctl("metadata --format {{status}}/{{artist}}/{{mpris:length}}"), "Paused/Someone/100000000");
  await playerctl("position 30");
  await playerctl("position 5-");
  await playerctl("volume 0.25");
  assert.deepEqual([await playerctl("position"), playback.position, playback.volume], ["25.000000", 25, 0.25]);

  await using follower = new Child(["playerctl", "--player=My_Radio", "--follow", "metadata", "title"]);
  await follower.waitForLine("Søng");
  await playerctl("play");
  await until(() => playback.state === "playing", "play");
  await playerctl("next");
  await follower.waitForLine("Grey");
  await playerctl("play-pause");
  await until(() => playback.state === "paused", "the pause");
  const wrong = ["--dest=org.mpris.MediaPlayer2.My_Radio", "/org/mpris/MediaPlayer2", "a.b.Seek", "string:far"];
  assert.match((await new Child(["dbus-send", "--print-reply", ...wrong]).exited()).stderr, /InvalidArgs/);
  await playerctl("stop");
  await playback;
  await until(async () => await run("playerctl", "--list-all") === "", "the player to leave");
});

test("with no session bus it plays all the same", async () => {
  process.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${tempPath("absent")}`;
  const playback = play(generate("short.wav", "-f lavfi -i anullsrc=d=0.2"), {
    mediaKeys: true,
    onWarning: assert.ifError,
  });
  await playback;
  assert.equal(playback.state, "ended");
});
