import { fileURLToPath } from "node:url";
import { Child, readTool, runTool } from "./child.ts";
import { type Box, Picture } from "./picture.ts";
import { until } from "./until.ts";

/** A visible top-level window, and where it is on the screen. */
export interface WindowInfo extends Box {
  id: number;
  title: string;
}

const WINDOW_LINE = /^\s+(0x[0-9a-f]+) (?:"(.*)"|\(has no name\)): \(.*\)\s+(\d+)x(\d+)\S+\s+\+(-?\d+)\+(-?\d+)$/gm;

/** A private X server with a black background and no window manager. */
export class Screen {
  private constructor(readonly server: Child, readonly display: string) {}

  static async start(width: number, height: number): Promise<Screen> {
    const options = `-displayfd 1 -screen 0 ${width}x${height}x24 -nolisten tcp -noreset -nocursor`;
    const server = new Child(["Xvfb", ...options.split(" ")]);
    return new Screen(server, `:${await server.waitForLine(/^\d+$/)}`);
  }

  /** What the whole screen shows now. */
  screenshot(): Picture {
    while (true) {
      try {
        return parseXwd(runTool(["xwd", "-root", "-silent", "-display", this.display]));
      } catch (error) {
        // xwd walks through the windows, and one may close meanwhile.
        if (!String(error).includes("BadWindow")) throw error;
      }
    }
  }

  /** The first screenshot that meets `condition`. */
  waitForPicture(condition: (picture: Picture) => boolean, what: string): Promise<Picture> {
    return until(() => {
      const picture = this.screenshot();
      return condition(picture) && picture;
    }, what);
  }

  windows(): WindowInfo[] {
    return [...this.#read("xwininfo", "-root", "-children").matchAll(WINDOW_LINE)]
      .map(([, id, title = "", width, height, x, y]) => ({
        id: +id,
        title,
        x: +x,
        y: +y,
        width: +width,
        height: +height,
      }))
      .filter(({ id }) => this.#isVisible(id));
  }

  waitForWindow(condition: (window: WindowInfo) => boolean = () => true): Promise<WindowInfo> {
    return until(() => this.windows().find(condition), () => `a window; there are ${JSON.stringify(this.windows())}`);
  }

  /** Moves the window to the top left corner, so that all of it stays on the screen, and resizes it. */
  resize({ id }: { id: number }, width: number, height: number): void {
    this.xdotool("windowmove", id, 0, 0, "windowsize", id, width, height);
  }

  /** Asks the window to close, as a click on its close button does. */
  close({ id }: { id: number }): void {
    this.#read("/usr/bin/python3", fileURLToPath(new URL("close_window.py", import.meta.url)), id);
  }

  /** Destroys the window without asking its owner. */
  destroy({ id }: { id: number }): void {
    this.xdotool("windowclose", id);
  }

  /** For keys and the pointer: `xdotool("windowfocus", id, "key", "space")`. */
  xdotool(...args: (string | number)[]): string {
    return this.#read("xdotool", ...args);
  }

  #isVisible(id: number): boolean {
    try {
      return this.#read("xwininfo", "-id", id).includes("IsViewable");
    } catch {
      return false; // It went away after it was listed.
    }
  }

  #read(...command: (string | number)[]): string {
    return readTool(command.map(String), { DISPLAY: this.display, LC_ALL: "C.UTF-8" });
  }
}

/** An XWD file is a big-endian header, a colour table and the rows, here in the server's little-endian BGR(X). */
function parseXwd(file: Uint8Array): Picture {
  const header = new DataView(file.buffer, file.byteOffset);
  const field = (index: number) => header.getUint32(4 * index);
  const width = field(4), height = field(5), bytesPerPixel = field(11) / 8, bytesPerRow = field(12);
  const firstRow = field(0) + 12 * field(19);
  const rgb = new Uint8Array(width * height * 3);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, from = firstRow + y * bytesPerRow; x < width; x++, from += bytesPerPixel) {
      rgb[to++] = file[from + 2];
      rgb[to++] = file[from + 1];
      rgb[to++] = file[from];
    }
  }
  return new Picture(width, height, rgb);
}
