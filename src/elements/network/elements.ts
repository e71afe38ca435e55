import { souphttpsrc } from "./http_source.ts";
import { icydemux } from "./icy_demux.ts";

export const NETWORK_ELEMENTS = { souphttpsrc, icydemux };
