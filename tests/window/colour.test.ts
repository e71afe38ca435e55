import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { PlayBin } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { generate } from "../support/media.ts";
import { isNear, type Rgb } from "../support/picture.ts";
import { setEnvironment } from "../support/process.ts";
import { waitForLitBox, windowPicture } from "./watch.ts";

const { screen } = (await startDesktop({ sound: false })).apply();

/** Each wrong matrix or range moves one of its channels by more than the tolerance. */
const GREEN: Rgb = [30, 200, 60];
const TOLERANCE = 4;

function plainClip(size: string, pixels: string, matrix = "bt601", range = "tv", tagged = true): string {
  const tag = { bt601: "smpte170m", bt709: "bt709", bt2020: "bt2020nc" }[matrix];
  const convert = `scale=${size}:out_color_matrix=${matrix}:out_range=${range},setsar=1,format=${pixels}`;
  const tags = tagged ? `-colorspace ${tag} -color_range ${range}` : "-colorspace unknown";
  const source = "color=0x1ec83c:s=16x16:d=0.04,format=rgb24";
  return generate("plain.mkv", `-f lavfi -i ${source} -vf ${convert} ${tags} -c:v ffv1`);
}

const CLIPS = {
  "BT.601": plainClip("64x48", "yuv420p"),
  "BT.601 in full range": plainClip("64x48", "yuv420p", "bt601", "pc"),
  "BT.709": plainClip("64x48", "yuv420p", "bt709"),
  "BT.709 in full range": plainClip("64x48", "yuv420p", "bt709", "pc"),
  "BT.2020 in 10 bits": plainClip("64x48", "yuv420p10le", "bt2020"),
  "high definition with no matrix named": plainClip("1280x720", "yuv420p", "bt709", "tv", false),
  "4:4:4": plainClip("64x48", "yuv444p", "bt709"),
  "an odd size": plainClip("321x241", "yuv420p", "bt709"),
  "an odd width": plainClip("67x48", "yuv420p"),
  "a width that is no multiple of 8": plainClip("100x48", "yuv420p"),
  "a tiny size": plainClip("3x2", "yuv420p"),
};

for (const [way, renderer] of [["in shared memory", "software"], ["through OpenGL", "opengl"]]) {
  describe(`every pixel has the right colour ${way}`, () => {
    for (const [what, path] of Object.entries(CLIPS)) {
      test(`for ${what}`, async () => {
        setEnvironment({ SDL_RENDER_DRIVER: renderer });
        await using player = new PlayBin({ uri: path });
        await player.pause();
        await screen.waitForPicture((picture) => picture.litBox() !== undefined, "the picture");
        const shown = await windowPicture(screen);
        for (let y = 0; y < shown.height; y++) {
          for (let x = 0; x < shown.width; x++) {
            if (!isNear(shown.pixel(x, y), GREEN, TOLERANCE)) assert.fail(`(${x}, ${y}) is ${shown.pixel(x, y)}`);
          }
        }
      });
    }

    test("after a resize, with nothing spilt on the borders", async () => {
      setEnvironment({ SDL_RENDER_DRIVER: renderer });
      await using player = new PlayBin({ uri: CLIPS["a width that is no multiple of 8"] });
      await player.pause();
      screen.resize(await screen.waitForWindow(), 164, 48);
      const shown = await waitForLitBox(screen, { x: 32, y: 0, width: 100, height: 48 });
      assert.ok(isNear(shown.pixel(131, 47), GREEN, TOLERANCE));
      if (renderer === "opengl") assert.match(readFileSync("/proc/self/maps", "utf8"), /libGL\.so/);
    });
  });
}
