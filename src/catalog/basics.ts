/** Registers the few elements that reading a file takes, for a script that needs no others. */
import { register, registerFamilies } from "../core/kit.ts";
import { audioconvert, audioresample } from "../elements/audio/converters.ts";
import { AV_DECODERS } from "../elements/codecs/decoders.ts";
import { appsrc } from "../elements/flow/app_src.ts";
import { capsfilter } from "../elements/flow/caps_filter.ts";
import { queue } from "../elements/flow/queues.ts";
import { filesrc } from "../elements/io/files.ts";
import { videoconvert, videoconvertscale } from "../elements/video/converters.ts";
import { videoflip } from "../elements/video/flip.ts";

register([appsrc, audioconvert, audioresample, capsfilter, filesrc, queue, videoconvert, videoconvertscale, videoflip]);
registerFamilies([AV_DECODERS]);
