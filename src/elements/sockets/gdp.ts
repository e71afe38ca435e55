/** GStreamer's data protocol. The nodes make and read the packets, and ask here about those that hold structures. */
import type { NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  boolean,
  defineElement,
  internal,
  isSeek,
  nanoseconds,
  NativeElement,
  type NativeItemEvent,
  type Pad,
  type Query,
  type SentEvent,
  tagEncodingOf,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { Structure } from "../../values/structure.ts";
import { toTagList } from "../../values/tags.ts";
import { printable } from "../../values/text.ts";
import { readCaps, readTags, writeCaps, writeTags } from "./gdp_text.ts";

const GDP = "application/x-gdp";

abstract class GdpElement extends NativeElement {
  /** Gives the waiting thread the text that `word` makes, or else an error that begins with `failure`. */
  protected replyWith(question: NodeEvent, code: string, failure: string, word: () => string | undefined): void {
    try {
      this.node?.set("answer", word());
      question.reply(1);
    } catch (cause) {
      const reason = printable((cause as Error).message.slice(0, 300));
      this.postError(new MediaError(code, `${this}: ${failure}: ${reason}`, { cause }));
    }
  }
}

class Payloader extends GdpElement {
  protected override nodeEvent(question: NodeEvent): void {
    const { event, codecDataSize } = question.fields<{ event?: NativeItemEvent; codecDataSize?: number }>();
    if (question.type === "write-tags") {
      const word = () => writeTags(toTagList(event!.tags!, tagEncodingOf(this)));
      this.replyWith(question, "failed", "the tags cannot be sent", word);
    } else if (question.type === "write-caps") {
      this.replyWith(question, "limit", "the caps cannot be sent", () => {
        if (codecDataSize && !event!.format!.codecData) throw new Error("they have over 64 KiB of codec data");
        return writeCaps(event?.format);
      });
    } else {
      super.nodeEvent(question);
    }
  }
}

class Depayloader extends GdpElement {
  protected override nodeEvent(question: NodeEvent): void {
    const { text } = question.fields<{ text: string }>();
    const read = (what: string, word: () => string | undefined) =>
      this.replyWith(question, "decode", `the ${what} in a GDP packet cannot be read`, word);
    if (question.type === "read-caps") read("caps", () => this.#readCaps(text));
    else if (question.type === "read-tags") read("tags", () => readTags(text));
    else if (question.type === "read-custom") read("event", () => text && `${Structure.parse(text)}`);
    else super.nodeEvent(question);
  }

  /** Packets can be found only from the start, and the input's bytes say nothing of the media's length. */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "seeking") return { seekable: false, start: 0n, end: undefined };
    const isOfInput = (query.type === "duration" || query.type === "position") && query.format === "bytes";
    return isOfInput ? undefined : super[internal.answer](query, via);
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    return !isSeek(event) && super[internal.takeEvent](event, via);
  }

  #readCaps(text: string): string | undefined {
    const { fields, hasHeaders } = readCaps(text);
    this.node?.set("drops-headers", hasHeaders);
    return fields;
  }
}

export const gdppay = defineElement({
  name: "gdppay",
  summary: "Wraps buffers, their times, caps and events in GStreamer's data protocol",
  klass: "GDP/Payloader",
  pads: { sink: always(), src: always(GDP) },
  properties: {
    "crc-header": boolean({ default: true, summary: "Gives each packet a checksum of its header" }),
    "crc-payload": boolean({ default: false, summary: "Gives each packet a checksum of its payload" }),
  },
  class: Payloader,
  node: "gdp-payloader",
  module: "sockets",
});

export const gdpdepay = defineElement({
  name: "gdpdepay",
  summary: "Restores the stream that a gdppay has wrapped",
  klass: "GDP/Depayloader",
  pads: { sink: always(GDP), src: always() },
  properties: {
    "ts-offset": nanoseconds({ default: 0n, min: -(2n ** 61n), max: 2n ** 61n, summary: "Is added to each timestamp" }),
  },
  class: Depayloader,
  node: "gdp-depayloader",
  module: "sockets",
});
