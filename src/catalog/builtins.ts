/** Registers every element that comes with Playline. */
import {
  Bin,
  BIN_PROPERTIES,
  defineElement,
  Pipeline,
  PIPELINE_PROPERTIES,
  register,
  registerFamilies,
} from "../core/kit.ts";
import { DEVICE_ELEMENTS } from "../devices/elements.ts";
import { encodebin } from "../encoding/encode_bin.ts";
import { ELEMENT_FAMILIES, ELEMENTS, TABLE_ELEMENTS } from "./elements.ts";
import { PLAYBACK_ELEMENTS } from "../playback/elements.ts";

const BUILTINS = {
  bin: defineElement({
    name: "bin",
    summary: "Holds elements, and acts as one",
    klass: "Generic/Bin",
    properties: BIN_PROPERTIES,
    class: Bin,
  }),
  pipeline: defineElement({
    name: "pipeline",
    summary: "The outermost bin, with a bus and a clock",
    klass: "Generic/Bin",
    properties: PIPELINE_PROPERTIES,
    class: Pipeline,
  }),
  ...ELEMENTS,
  ...DEVICE_ELEMENTS,
  ...PLAYBACK_ELEMENTS,
  encodebin,
};

/** The declaration of each built-in element, by its factory's name. */
export type Builtins = typeof BUILTINS;

register([...Object.values(BUILTINS), ...TABLE_ELEMENTS]);
registerFamilies(ELEMENT_FAMILIES);
