import {
  always,
  type Answer,
  defineElement,
  type Format,
  int,
  internal,
  NUM_BUFFERS,
  type Pad,
  type Query,
  string,
} from "../../core/kit.ts";
import { DiscSource, discUri } from "./disc_source.ts";

class DvdSource extends DiscSource {
  protected get part(): "title" {
    return "title";
  }

  protected override canSeek(format: Format): boolean {
    return format === "bytes";
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "duration" && query.format === "bytes") return this.figure("size");
    if (query.type === "position" && query.format === "bytes") return this.figure("offset");
    return super[internal.answer](query, via);
  }
}

export const dvdreadsrc = defineElement({
  name: "dvdreadsrc",
  summary: "Reads a title of a DVD",
  klass: "Source/File/DVD",
  rank: 256,
  schemes: ["dvd"],
  pads: { src: always("video/mpeg, mpegversion=2, systemstream=true") },
  properties: {
    uri: discUri("dvd", "title"),
    device: string({
      fixedWhileRunning: true,
      summary: "A drive, an .iso file or a VIDEO_TS folder; unset, it finds the drive",
    }),
    title: int({ default: 1, min: 0, fixedWhileRunning: true, summary: "The title, counted from 1" }),
    "num-buffers": NUM_BUFFERS,
  },
  class: DvdSource,
  node: "dvd-source",
  module: "dvd",
});
