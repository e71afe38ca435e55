import { capsfilter } from "./caps_filter.ts";
import { fakesink, fakesrc } from "./fakes.ts";
import { multiqueue, queue } from "./queues.ts";

export const FLOW_ELEMENTS = { capsfilter, fakesink, fakesrc, multiqueue, queue };
