export { PlayBin } from "./play_bin.ts";
