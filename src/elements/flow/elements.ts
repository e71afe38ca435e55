import { appsink } from "./app_sink.ts";
import { appsrc } from "./app_src.ts";
import { capsfilter } from "./caps_filter.ts";
import { concat, funnel } from "./concat.ts";
import { fakesink, fakesrc } from "./fakes.ts";
import { identity, valve } from "./identity.ts";
import { multiqueue, queue } from "./queues.ts";
import { inputSelector, outputSelector } from "./selectors.ts";
import { tee } from "./tee.ts";

export const FLOW_ELEMENTS = {
  appsink,
  appsrc,
  capsfilter,
  concat,
  fakesink,
  fakesrc,
  funnel,
  identity,
  "input-selector": inputSelector,
  multiqueue,
  "output-selector": outputSelector,
  queue,
  tee,
  valve,
};
