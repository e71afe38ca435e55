export type { ColorBalance, ColorBalanceChannel } from "./color_balance.ts";
export type { Chapter } from "./media_facts.ts";
export type { Navigation } from "./navigation.ts";
export { PlayBin } from "./play_bin.ts";
export type { Cue } from "../elements/subtitles/elements.ts";
