import { always, defineElement, enumeration, type Format, int, NUM_BUFFERS, string } from "../../core/kit.ts";
import { DiscSource, discUri } from "./disc_source.ts";

class CdSource extends DiscSource {
  protected get part(): "track" {
    return "track";
  }

  protected override canSeek(format: Format): boolean {
    return format === "time";
  }
}

export const cdparanoiasrc = defineElement({
  name: "cdparanoiasrc",
  summary: "Reads a track of an audio CD",
  klass: "Source/File",
  rank: 256,
  schemes: ["cdda"],
  pads: { src: always("audio/x-raw, format=S16LE, layout=interleaved, rate=44100, channels=2") },
  properties: {
    uri: discUri("cdda", "track"),
    device: string({ fixedWhileRunning: true, summary: "A drive or a .cue file; unset, it finds the drive" }),
    track: int({ default: 1, min: 0, fixedWhileRunning: true, summary: "The track, counted from 1" }),
    "paranoia-mode": enumeration({ disable: 0, overlap: 4, full: 255 }, {
      default: "disable",
      fixedWhileRunning: true,
      summary: "How much is read twice, to correct a drive's errors",
    }),
    "num-buffers": NUM_BUFFERS,
  },
  class: CdSource,
  node: "cd-source",
  module: "cdda",
});

export const cdiocddasrc = defineElement({
  ...cdparanoiasrc,
  name: "cdiocddasrc",
  summary: "Another name for cdparanoiasrc",
  rank: 0,
});
