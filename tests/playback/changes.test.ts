import assert from "node:assert/strict";
import { test } from "node:test";
import { ElementFactory } from "../../mod.ts";
import { indexedClip, noiseFile } from "../support/media.ts";
import { follow, playToEnd, watchedPlayer } from "./players.ts";

const film = indexedClip({ seconds: 1, sound: true, width: 64, height: 48 });
const sound = noiseFile({ seconds: 1 });

test("video and audio can be turned off and on in mid-play", async () => {
  await using watched = watchedPlayer({ uri: film.path, flags: ["audio"] });
  const { player, frames, samples } = watched;
  await player.pause();
  await player.seek(0.6);
  player.set("flags", ["video"]);
  await playToEnd(player);
  assert.deepEqual([frames.length, samples.length], [10, 0]);
  await player.pause();
  await player.seek(0.8);
  player.set("flags", ["video", "audio"]);
  await playToEnd(player);
  assert.deepEqual([frames.length, samples.length], [15, 9600]);
});

test("a visualization makes way for the next file's video, and comes back after it", async () => {
  await using watched = watchedPlayer({ uri: sound.path }, { sync: true });
  const { player, frames, samples } = watched;
  player.setVisualization(ElementFactory.make("wavescope"));
  follow(player, [film.path, sound.path]);
  await playToEnd(player);
  const widths = frames.map(({ width }) => width).filter((width, index, all) => width !== all[index - 1]);
  assert.deepEqual([widths, samples.length], [[320, 64, 320], 3 * 48_000]);
});

test("the player can be stopped from each of its signals, and plays again", async () => {
  for (const signal of ["source-setup", "audio-changed", "about-to-finish", "notify::current-uri"] as const) {
    await using watched = watchedPlayer({ uri: film.path });
    const { player, frames } = watched;
    const { promise: stopped, resolve } = Promise.withResolvers<void>();
    const subscription = player.on(signal, () => {
      subscription();
      resolve(player.stop());
    });
    player.setState("playing");
    await stopped;
    frames.length = 0;
    await playToEnd(player);
    assert.equal(frames.length, film.frames, signal);
  }
});
