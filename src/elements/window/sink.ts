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
import { isRectangle, renderRectangle, toWindowHandle, type VideoOverlay } from "./overlay.ts";

/** A window that its element has dropped without going to "null" is closed when the element is collected. */
const forgottenWindows = new FinalizationRegistry<NativeNode>((window) => window.stop());

/** Outside the class, so that the listener cannot hold an element. */
function startWindow(): NativeNode | undefined {
  const window = new NativeNode("sdl-window", () => {});
  if (window.start()) return window;
  window.stop();
}

class VideoSink extends SinkElement implements VideoOverlay {
  /** It outlives each run's node and goes at "null", so that a playlist does not flicker. */
  #window: NativeNode | undefined;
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

  protected override prepareNode(node: NativeNode): void {
    if (!this.#window && (this.#window = startWindow())) forgottenWindows.register(this, this.#window, this);
    node.set("window", this.#window?.handle ?? 0);
    node.set("window-handle", this.#handle);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-null" && this.#window) {
      forgottenWindows.unregister(this);
      this[internal.closing](this.#window.stop());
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
    } else {
      super.nodeEvent(event);
    }
  }

  protected override readProperty(name: string): unknown {
    if (name !== "window-width" && name !== "window-height") return super.readProperty(name);
    const size = this.node?.call<{ width: number; height: number }>("window-size");
    return (name === "window-width" ? size?.width : size?.height) ?? 0;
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
