/** FLAC needs a header before its packets can be a file, and MP3 needs one to state its exact length. */
import { formatFields } from "../../../ffi/mod.ts";
import type { Pad } from "../../core/pad.ts";
import { codecOf } from "../../values/codecs.ts";
import { canRewrite, farEnds, isKind, leadsToBytes } from "./neighbours.ts";

/** The node's option "file" for a pad whose packets go straight into a file. It is empty if they are to stay packets. */
export function bareFileSettings(src: Pad): string {
  const [structure] = src.templateCaps.structures;
  const name = codecOf(structure);
  if (name !== "flac" && name !== "mp3" || !leadsToBytes(src)) return "";
  const common = { name, caps: src.templateCaps.toString(), seekable: canRewrite(src) };
  if (name === "flac") return formatFields(common);
  const isFile = common.seekable && farEnds(src).some((end) => isKind(end, /^Sink\/File/));
  return isFile ? formatFields({ ...common, id3v2_version: 0 }) : "";
}
