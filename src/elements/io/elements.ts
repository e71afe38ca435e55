import { fdsink, filesink } from "./file_sinks.ts";
import { fdsrc, filesrc } from "./files.ts";

export const IO_ELEMENTS = { fdsink, fdsrc, filesink, filesrc };
