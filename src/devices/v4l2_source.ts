import { FIRST_CAMERA, formatFields, type NativeNode } from "../../ffi/mod.ts";
import { allowedCaps, always, defineElement, NUM_BUFFERS, SourceElement, string } from "../core/kit.ts";
import { RAW_VIDEO } from "../values/raw_caps.ts";
import { Fraction } from "../values/structure.ts";
import { printable } from "../values/text.ts";

/** From the start of an exposure to the decoded picture, at 15 frames a second or more. */
const CAPTURE_LATENCY = 100_000_000n;

class CameraSource extends SourceElement {
  protected override get isLive(): boolean {
    return true;
  }

  protected override get ownLatency(): bigint {
    return CAPTURE_LATENCY;
  }

  protected override errorSubject(): string {
    return `Cannot capture from ${printable(this.get("device") ?? `${this}`)}`;
  }

  /** Asks the camera for what its peer's caps fix. The rest stays as the camera has it. */
  protected override prepareNode(node: NativeNode): void {
    const [wanted] = allowedCaps(this.srcPads[0]).structures;
    const { width, height, framerate } = wanted?.fields ?? {};
    const isJpeg = wanted?.name === "image/jpeg";
    const settings = {
      ...typeof width === "number" && typeof height === "number" && { video_size: `${width}x${height}` },
      ...framerate instanceof Fraction && framerate.numerator > 0 && { framerate: String(framerate) },
      ...isJpeg && { input_format: "mjpeg" },
    };
    node.set("settings", formatFields(settings));
    node.set("decodes", !isJpeg);
  }
}

export const v4l2src = defineElement({
  name: "v4l2src",
  summary: "Captures video from a Video4Linux camera",
  klass: "Source/Video",
  pads: { src: always(`${RAW_VIDEO}; image/jpeg`) },
  properties: {
    device: string({ default: FIRST_CAMERA, fixedWhileRunning: true, summary: "The camera's device file" }),
    "num-buffers": NUM_BUFFERS,
  },
  class: CameraSource,
  node: "capture-source",
  module: "capture",
  options: { driver: "v4l2" },
  negotiates: true,
});
