import { fdsink, filesink } from "./file_sinks.ts";
import { fdsrc, filesrc } from "./files.ts";
import { multifilesink, multifilesrc } from "./multi_files.ts";
import { rawaudioparse, rawvideoparse } from "./raw_parsers.ts";

export const IO_ELEMENTS = {
  fdsink,
  fdsrc,
  filesink,
  filesrc,
  multifilesink,
  multifilesrc,
  rawaudioparse,
  rawvideoparse,
};
