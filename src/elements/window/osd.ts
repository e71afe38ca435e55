/** Text and shapes over the video of a window. They are drawn at the screen's resolution, also while it is paused. */
import { loadAhead, loadModule, NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import { string } from "../../core/kit.ts";

export const OSD = string({
  option: false,
  summary: "What to draw over the video: the text of an ASS event on each line, in pixels from the video's corner",
});

/** What a window's node tells of its size, in the screen's pixels. */
export type WindowSize = Record<`${"window" | "video"}-${"width" | "height"}`, number>;

function toScript(events: string, width: number, height: number): string {
  return `[Script Info]
ScriptType: v4.00+
PlayResX: ${width}
PlayResY: ${height}
ScaledBorderAndShadow: yes
Kerning: yes
[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, BorderStyle, Outline, Alignment
Style: Default,sans-serif,24,&H00FFFFFF,&H00000000,1,1,7
[Events]
Format: Layer, Start, End, Style, Text
${events.split(/\r?\n/).map((text, layer) => `Dialogue: ${layer},0:00:00.00,0:00:01.00,Default,${text}`).join("\n")}
`;
}

/** Has one window's events drawn. It holds nothing native, and loads no module, until there is something to draw. */
export class Osd {
  readonly #window: NativeNode;
  readonly #warn: (error: unknown) => void;
  #sign: NativeNode | undefined;
  #events = "";
  #hasFailed = false;

  constructor(window: NativeNode, warn: (error: unknown) => void) {
    this.#window = window;
    this.#warn = warn;
  }

  show(events: string): void {
    this.#events = events;
    if (!events) return void this.#window.call("cover");
    const loading = loadAhead(["ass"]);
    if (loading) loading.then(() => this.#draw());
    else this.#draw();
  }

  close(): Promise<void> | undefined {
    this.#events = "";
    return this.#sign?.stop();
  }

  #draw(): void {
    const { "video-width": width, "video-height": height } = this.#window.call<WindowSize>("size");
    if (!this.#events || this.#hasFailed || !width || !height) return;
    try {
      loadModule("ass");
    } catch (error) {
      this.#hasFailed = true;
      return this.#warn(error);
    }
    if (!this.#sign) (this.#sign = new NativeNode("sign", (event) => this.#cover(event))).start();
    this.#sign.call("draw", { script: toScript(this.#events.replaceAll("\0", ""), width, height), width, height });
  }

  #cover(drawn: NodeEvent): void {
    const { item, x, y } = drawn.fields<{ item?: number; x?: number; y?: number }>();
    if (this.#events) this.#window.call("cover", { item, x, y });
  }
}
