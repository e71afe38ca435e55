import type { Fields } from "../../../ffi/mod.ts";
import { defineElement, type ElementDeclaration, int, request, string, type Untyped } from "../../core/kit.ts";
import { codecCapsText } from "../../values/codecs.ts";
import { MediaError } from "../../values/errors.ts";
import { printable } from "../../values/text.ts";
import { FileMuxer, MuxingSink } from "./muxing_sink.ts";

class HlsMuxer extends FileMuxer {
  protected override fileSettings(): Fields {
    const { owner } = this;
    const segments = this.#path("location", /^[^%]*%(0\d{1,2})?d[^%/]*$/, "one number, as in segment%05d.ts");
    const [listed, kept]: number[] = [owner.get("playlist-length"), owner.get("max-files")];
    const root: string | undefined = owner.get("playlist-root");
    return {
      name: "hls",
      caps: "application/x-hls",
      // libavformat would put a variant's name in place of "%v".
      location: this.#path("playlist-location", /^(?!.*%\d*v).+$/is, `no "%v"`),
      // With a slash in it, no name is taken for a URL.
      hls_segment_filename: segments.startsWith("/") ? segments : `./${segments}`,
      hls_time: owner.get("target-duration"),
      hls_list_size: listed,
      hls_base_url: root ? root.replace(/\/?$/, "/") : undefined,
      ...kept > 0 && listed > 0 && { hls_flags: "delete_segments", hls_delete_threshold: Math.max(kept - listed, 1) },
    };
  }

  protected override errorSubject(): string {
    return `Cannot write ${printable(this.owner.get("playlist-location"))}`;
  }

  #path(property: string, form: RegExp, rule: string): string {
    const path: string = this.owner.get(property) ?? "";
    if (form.test(path)) return path;
    const message = `The "${property}" of ${this.owner} must be a path with ${rule}, not "${printable(path)}"`;
    throw new MediaError("invalid-argument", message, { source: this.owner });
  }
}

class HlsSink extends MuxingSink<Untyped> {
  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration, HlsMuxer);
  }
}

const FIXED = { fixedWhileRunning: true };
const input = (...codecs: string[]) => request(codecs.map(codecCapsText).join("; "), { direction: "sink" });

export const hlssink2 = defineElement({
  name: "hlssink2",
  summary: "Writes an HLS playlist and its MPEG-TS segments, which begin at keyframes",
  klass: "Sink/Muxer",
  pads: { video: input("h264", "hevc", "mpeg2video"), audio: input("aac", "mp3", "mp2", "ac3", "eac3", "opus") },
  properties: {
    location: string({ ...FIXED, default: "segment%05d.ts", summary: "The segments' path, with %d or such as %05d" }),
    "playlist-location": string({ ...FIXED, default: "playlist.m3u8", summary: "The playlist's path" }),
    "playlist-root": string({ ...FIXED, summary: "The URL that the playlist puts before each segment's name" }),
    "playlist-length": int({ ...FIXED, default: 5, min: 0, summary: "How many segments are listed; 0 for all" }),
    "max-files": int({
      ...FIXED,
      default: 10,
      min: 0,
      summary: "Removes old segments to keep about this many, but none that is listed; 0 keeps all",
    }),
    "target-duration": int({ ...FIXED, default: 15, min: 1, summary: "The seconds in each segment" }),
  },
  class: HlsSink,
});
