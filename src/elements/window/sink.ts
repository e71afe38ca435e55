/** The sink that shows video in a window. */
import { NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  defineElement,
  int,
  internal,
  type Pad,
  readOnly,
  type SentEvent,
  SinkElement,
  sinkProperties,
  type StateChangeReturn,
  string,
  type Transition,
} from "../../core/kit.ts";
import { Structure } from "../../values/structure.ts";
import { RAW_VIDEO } from "../../values/raw_caps.ts";
import { navigationMessage, toNavigationEvent } from "./navigation.ts";
import { OSD, Osd, type WindowSize } from "./osd.ts";
import { isRectangle, renderRectangle, toWindowHandle, type VideoOverlay } from "./overlay.ts";

/** A window that its element has dropped without going to "null" is closed when the element is collected. */
const forgottenWindows = new FinalizationRegistry<Window>((window) => window.close());

/** It refers to no element, so that one can be collected. */
class Window {
  readonly node = new NativeNode("sdl-window", () => {});
  readonly osd: Osd;

  constructor(sink: WeakRef<VideoSink>) {
    this.osd = new Osd(this.node, (error) => sink.deref()?.warn(error));
    this.node.start();
  }

  async close(): Promise<void> {
    await Promise.all([this.osd.close(), this.node.stop()]);
  }
}

class VideoSink extends SinkElement implements VideoOverlay {
  /** It outlives each run's node and goes at "null", so that a playlist does not flicker. */
  #window: Window | undefined;
  #handle = 0n;

  setWindowHandle(handle: number | bigint): void {
    this.#handle = toWindowHandle(handle);
    this.node?.set("window-handle", this.#handle);
  }

  setRenderRectangle(x: number, y: number, width: number, height: number): boolean {
    const rectangle = [x, y, width, height];
    if (!isRectangle(rectangle)) return false;
    this.set("render-rectangle", rectangle);
    return true;
  }

  expose(): void {
    this.node?.call("expose");
  }

  handleEvents(handle: boolean): void {
    this.set("handle-events", handle);
  }

  warn(error: unknown): void {
    this.postError(error, "warning");
  }

  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name === "osd") this.#window?.osd.show(this.get("osd") ?? "");
  }

  protected override prepareNode(node: NativeNode): void {
    if (!this.#window) forgottenWindows.register(this, this.#window = new Window(new WeakRef(this)), this);
    node.set("window", this.#window.node.handle);
    node.set("window-handle", this.#handle);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-null" && this.#window) {
      forgottenWindows.unregister(this);
      this[internal.closing](this.#window.close());
      this.#window = undefined;
    }
    return super.changeState(transition);
  }

  protected override nodeEvent(event: NodeEvent): void {
    const navigation = toNavigationEvent(event);
    if (navigation) {
      this.sendEvent(navigation);
    } else if (event.type === "prepare-window-handle") {
      this.#say(new Structure(event.type));
    } else if (event.type === "have-window-handle") {
      this.#say(new Structure(event.type, { "window-handle": BigInt(event.fields<{ handle: number }>().handle) }));
    } else if (event.type === "resized") {
      if (this.get("osd")) this.#window?.osd.show(this.get("osd"));
    } else {
      super.nodeEvent(event);
    }
  }

  protected override readProperty(name: string): unknown {
    if (!/^(window|video)-(width|height)$/.test(name)) return super.readProperty(name);
    return (this.node && this.#window?.node.call<WindowSize>("size")[name as keyof WindowSize]) ?? 0;
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    const taken = super[internal.takeEvent](event, via);
    if (event.type !== "navigation") return taken;
    this.#say(navigationMessage(event));
    return true;
  }

  #say(structure: Structure): void {
    this.postMessage({ type: "element", structure });
  }
}

export const sdlvideosink = defineElement({
  name: "sdlvideosink",
  summary: "Shows video in a window of its own, or in an application's",
  klass: "Sink/Video",
  pads: { sink: always(RAW_VIDEO) },
  properties: {
    ...sinkProperties({ maxLateness: 5_000_000n, qos: true }),
    "show-preroll-frame": boolean({ default: true, summary: `Shows the first picture already in "paused"` }),
    "force-aspect-ratio": boolean({ default: true, summary: "Keeps the picture's shape, with black borders" }),
    title: string({ default: "Playline", summary: "The title of its own window" }),
    fullscreen: boolean({ default: false, summary: "Makes its own window fill the screen" }),
    "handle-events": boolean({ default: true, summary: "Turns keys and the pointer into navigation events" }),
    "handle-expose": boolean({ default: true, summary: "Redraws when a part of the window comes back into view" }),
    "render-rectangle": renderRectangle({
      option: "rectangle",
      toOption: ([x, y, width, height]) => `x=${x};y=${y};width=${width};height=${height}`,
    }),
    "window-width": readOnly(int({ default: 0, min: 0, option: false, summary: "In pixels; 0 if there is none" })),
    "window-height": readOnly(int({ default: 0, min: 0, option: false, summary: "In pixels; 0 if there is none" })),
    "video-width": readOnly(int({ default: 0, min: 0, option: false, summary: "As it shows, in the screen's pixels" })),
    "video-height": readOnly(
      int({ default: 0, min: 0, option: false, summary: "As it shows, in the screen's pixels" }),
    ),
    osd: OSD,
  },
  class: VideoSink,
  node: "sdl-sink",
  module: "sdl",
});

/** GStreamer's two X sinks are other names for it. */
export const VIDEO_SINKS = {
  sdlvideosink,
  ximagesink: { ...sdlvideosink, name: "ximagesink" },
  xvimagesink: { ...sdlvideosink, name: "xvimagesink" },
};
