/** FLAC needs a header before its packets can be a file, MP3 one to state its exact length, and GIF its delays. */
import { formatFields, type NativeNode } from "../../../ffi/mod.ts";
import type { Pad } from "../../core/kit.ts";
import { codecOf } from "../../values/codecs.ts";
import { canRewrite, leadsToBytes, reachesFile } from "./neighbours.ts";

/** Tells a node whether the packets for `src` are to go out as a file of their own, and returns that. */
export function prepareBareFile(node: NativeNode, src: Pad): boolean {
  const name = codecOf(src.templateCaps.structures[0]);
  if (name !== "flac" && name !== "mp3" && name !== "gif") return false;
  const seekable = canRewrite(src);
  const isFile = leadsToBytes(src) && (name !== "mp3" || seekable && reachesFile(src));
  const settings = { name, caps: src.templateCaps.toString(), seekable, id3v2_version: name === "mp3" ? 0 : undefined };
  node.set("file", isFile ? formatFields(settings) : "");
  node.set("leads-with-header", name === "flac" && reachesFile(src));
  return isFile;
}
