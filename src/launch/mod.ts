export { parseBin, parseLaunch } from "./parse_launch.ts";
export { takeSharedOptions } from "./shared_options.ts";
