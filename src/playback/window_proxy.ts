import { type Bin, type Element, internal } from "../core/kit.ts";
import { toWindowHandle, type VideoOverlay } from "../elements/window/overlay.ts";

/** The video sink's name for each of playsink's properties that concern a window. */
export const WINDOW_PROPERTIES: Readonly<Record<string, string>> = {
  "render-rectangle": "render-rectangle",
  "force-aspect-ratio": "force-aspect-ratio",
  "window-title": "title",
  fullscreen: "fullscreen",
  osd: "osd",
};

/** Passes what the application asks of a window to each video sink of a bin, now and when one is made. */
export class WindowProxy {
  readonly #bin: Bin;
  /** Only what has been asked, so that a sink keeps its own settings otherwise. */
  readonly #settings = new Map<string, unknown>();
  #handle: bigint | undefined;

  constructor(bin: Bin) {
    this.#bin = bin;
    bin.on("deep-element-added", (_parent, element) => {
      if (!("setWindowHandle" in element)) return;
      if (this.#handle !== undefined) (element as Element & VideoOverlay).setWindowHandle(this.#handle);
      for (const [name, value] of this.#settings) setIfKnown(element, name, value);
    });
  }

  get sinks(): readonly (Element & VideoOverlay)[] {
    return this.#bin.getAllByInterface<VideoOverlay>("video-overlay");
  }

  setHandle(handle: number | bigint): void {
    this.#handle = toWindowHandle(handle);
    for (const sink of this.sinks) sink.setWindowHandle(this.#handle);
  }

  set(name: string, value: unknown): void {
    this.#settings.set(name, value);
    for (const sink of this.sinks) setIfKnown(sink, name, value);
  }
}

function setIfKnown(sink: Element, name: string, value: unknown): void {
  const property = sink[internal.properties][name];
  if (property) sink.set(name, value ?? property.default);
}
