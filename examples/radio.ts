// Plays an internet radio station, and prints each title as it begins.  Usage: radio.ts URL
import { argv } from "node:process";
import { play, type PlayingItem } from "../mod.ts";

const radio = play(argv[2]);
const announce = ({ tags }: PlayingItem) => tags.title && console.log(tags.title);
radio.on("item", announce);
radio.on("tags", announce);
await radio;
