import type { ElementDeclaration } from "../../core/declaration.ts";
import type { ElementFamily } from "../../core/registry.ts";
import { AV_DECODERS } from "./decoders.ts";
import { AV_DEMUXERS, DEMUXERS } from "./demuxers.ts";
import { typefind } from "./typefind.ts";

/** Those whose properties are typed by their names. */
export const CODEC_ELEMENTS = { typefind };

/** Those that are rows of a table. */
export const TABLE_ELEMENTS: readonly ElementDeclaration[] = DEMUXERS;

export const ELEMENT_FAMILIES: readonly ElementFamily[] = [AV_DECODERS, AV_DEMUXERS];
