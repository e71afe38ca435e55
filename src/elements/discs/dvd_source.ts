import { defineElement } from "../../core/declaration.ts";
import * as internal from "../../core/internal.ts";
import type { Pad } from "../../core/pad.ts";
import { always } from "../../core/pad_template.ts";
import { int, string } from "../../core/property.ts";
import type { Answer, Format, Query } from "../../core/query.ts";
import { NUM_BUFFERS } from "../../core/source_element.ts";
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
