// Plays through a sink of its own: a bin that turns the picture grey and stamps the time on it.  Usage: sink_bin.ts VIDEO
import { argv } from "node:process";
import { Bin, ElementFactory, GhostPad, PlayBin } from "../mod.ts";

const grey = ElementFactory.make("videobalance", { saturation: 0 });
const [stamp, screen] = [ElementFactory.make("timeoverlay"), ElementFactory.make("autovideosink")];
const sink = new Bin("stamped");
sink.add(grey, stamp, screen);
grey.link(stamp, screen);
sink.addPad(new GhostPad("sink", grey.getPad("sink")!));

await using player = new PlayBin({ uri: argv[2], "video-sink": sink });
await player.play();
await player.finished();
