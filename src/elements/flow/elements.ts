import { appsink } from "./app_sink.ts";
import { appsrc } from "./app_src.ts";
import { capsfilter } from "./caps_filter.ts";
import { concat, funnel } from "./concat.ts";
import { fakeaudiosink, fakesink, fakesrc, fakevideosink } from "./fakes.ts";
import { identity, valve } from "./identity.ts";
import { multiqueue, queue, queue2 } from "./queues.ts";
import { inputSelector, outputSelector } from "./selectors.ts";
import { taginject } from "./tag_inject.ts";
import { tee } from "./tee.ts";

export const FLOW_ELEMENTS = {
  appsink,
  appsrc,
  capsfilter,
  concat,
  fakeaudiosink,
  fakesink,
  fakesrc,
  fakevideosink,
  funnel,
  identity,
  "input-selector": inputSelector,
  multiqueue,
  "output-selector": outputSelector,
  queue,
  queue2,
  taginject,
  tee,
  valve,
};
