import { filesrc } from "./files.ts";

export const IO_ELEMENTS = { filesrc };
