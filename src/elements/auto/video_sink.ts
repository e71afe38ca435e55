import { always, defineElement, type Element, type Message, requireModule } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { RAW_VIDEO } from "../../values/raw_caps.ts";
import { fakesink } from "../flow/fakes.ts";
import { sdlvideosink } from "../window/sink.ts";
import { AUTO_SINK_PROPERTIES, AutoSink, withoutName } from "./auto_sink.ts";

class AutoVideoSink extends AutoSink {
  protected override readonly type = "video";

  protected override desktopSink(): Element {
    try {
      requireModule(this, sdlvideosink);
      return this.makeSink(sdlvideosink);
    } catch (error) {
      if (!(error instanceof MediaError) || error.code !== "missing-plugin") throw error;
      this.postError(error, "warning");
      return this.makeSink(fakesink);
    }
  }

  protected override handleMessage(message: Message, child: Element): void {
    if (message.type !== "warning" || message.error.code !== "no-video-output") super.handleMessage(message, child);
    else this.warnOnce(withoutName(message.error, child));
  }
}

export const autovideosink = defineElement({
  name: "autovideosink",
  summary: "Shows video in a window, or keeps time unseen if there is no display",
  klass: "Sink/Video",
  pads: { sink: always(RAW_VIDEO) },
  flags: ["sink"],
  properties: AUTO_SINK_PROPERTIES,
  class: AutoVideoSink,
});
