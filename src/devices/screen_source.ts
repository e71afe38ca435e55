import { env, formatFields, type NativeNode } from "../../ffi/mod.ts";
import { always, boolean, defineElement, int, NUM_BUFFERS, SourceElement, string } from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";
import { RAW_VIDEO } from "../values/raw_caps.ts";
import { printable } from "../values/text.ts";

/** Taking and converting a large screen's picture, and a frame's worth of being late for it. */
const CAPTURE_LATENCY = 100_000_000n;
/** The node keeps the pace, so x11grab is given a rate at which it never sleeps. */
const UNPACED = 100_000;

class ScreenSource extends SourceElement {
  protected override get isLive(): boolean {
    return true;
  }

  protected override get ownLatency(): bigint {
    return CAPTURE_LATENCY;
  }

  get #display(): string | undefined {
    return this.get("display-name") || env("DISPLAY");
  }

  protected override errorSubject(): string {
    return `Cannot capture the screen of the display "${printable(this.#display ?? "")}"`;
  }

  protected override prepareNode(node: NativeNode): void {
    const display = this.#display;
    if (!display) throw new MediaError("not-found", "Cannot capture the screen: it needs X11, and DISPLAY is not set");
    // x11grab would read what follows a plus as an offset.
    if (display.includes("+")) {
      throw new MediaError("invalid-argument", `${this.errorSubject()}: a display's name is like ":0"`);
    }
    node.set("device", display);
    const settings = { framerate: UNPACED, draw_mouse: Number(this.get("show-pointer")), window_id: this.get("xid") };
    node.set("settings", formatFields(settings));
  }
}

const place = (summary: string) => int({ default: 0, min: 0, fixedWhileRunning: true, summary });
const SETTING = { option: false, fixedWhileRunning: true } as const;

export const ximagesrc = defineElement({
  name: "ximagesrc",
  summary: "Captures an X11 screen or window, at the frame rate that downstream asks for, or else 25",
  klass: "Source/Video",
  pads: { src: always(RAW_VIDEO) },
  properties: {
    "display-name": string({ ...SETTING, summary: `The X display, such as ":0"; by default, DISPLAY` }),
    xid: int({ ...SETTING, default: 0, min: 0, summary: "The window to capture; 0 for the whole screen" }),
    startx: place("The first column"),
    starty: place("The first row"),
    endx: place("The last column, which is included; 0 for the right edge"),
    endy: place("The last row, which is included; 0 for the bottom edge"),
    "show-pointer": boolean({ ...SETTING, default: true, summary: "Draws the mouse pointer" }),
    "use-damage": boolean({ default: true, summary: "Converts or scales the picture only when it has changed" }),
    "num-buffers": NUM_BUFFERS,
  },
  class: ScreenSource,
  node: "screen-source",
  module: "capture",
  options: { driver: "x11grab" },
  negotiates: true,
});
