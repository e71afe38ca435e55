export type { ColorBalance, ColorBalanceChannel } from "./color_balance.ts";
export type { Chapter } from "./media_facts.ts";
export type { Navigation } from "./navigation.ts";
export type { Cue } from "./output_properties.ts";
export { PlayBin } from "./play_bin.ts";
