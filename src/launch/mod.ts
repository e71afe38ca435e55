export { parseBin, parseLaunch } from "./parse_launch.ts";
