import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { ElementFactory, PlayBin, type VideoSample } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { until } from "../support/until.ts";
import { type Cue, cue, fileOf, srtOf } from "./watching.ts";

const CUES = [cue("café señor", 0.2, 1.8), cue("last", 1.92, 1.98)];
const OTHER = [cue("other", 1, 1.5)];
const srt = fileOf("cues.srt", srtOf(CUES));
const other = fileOf("other.srt", srtOf(OTHER));
const VIDEO = "-f lavfi -i color=black:s=160x120:r=10:d=2";
const SOUND = "-f lavfi -i sine=d=2";
const plain = generate("plain.mkv", `${VIDEO} -c:v libx264 -g 5`);
const film = generate(
  "film.mkv",
  `${VIDEO} ${SOUND} -i ${srt} -i ${other} -map 0 -map 1 -map 2 -map 3 -c:v libx264 -g 5 -c:a flac -c:s srt`,
);

/** An unsynced player. `lit` gets the times, in tenths of a second, of the frames that have something on them. */
function open(properties: Record<string, unknown>): { player: PlayBin; cues: Cue[]; lit: number[] } {
  const video = ElementFactory.make("fakesink", { "signal-handoffs": true });
  const player = new PlayBin({ "video-sink": video, "audio-sink": ElementFactory.make("fakesink"), ...properties });
  const cues: Cue[] = [];
  const lit: number[] = [];
  player.on("cue", (shown: Cue) => cues.push(shown));
  video.on("handoff", (sample) => {
    const { data, width, height, time } = sample as VideoSample;
    if (data.subarray(0, width * height).some((luma) => luma > 80)) lit.push(Math.round(time! * 10));
  });
  return { player, cues, lit };
}

function tenths(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, index) => from + index);
}

const SOURCES = { "its own subtitles": { uri: film }, "a suburi": { uri: plain, suburi: srt } };
for (const [name, properties] of Object.entries(SOURCES)) {
  test(`a player shows ${name}, and again after a seek into a long cue`, async () => {
    const { player, cues, lit } = open(properties);
    await using _ = player;
    await player.play();
    await player.finished();
    assert.deepEqual([cues.splice(0), lit.splice(0)], [CUES, tenths(2, 18)]);

    await player.pause();
    await player.seek(1.2);
    await until(() => cues.length > 0, "the cue at the target");
    await player.play();
    await player.finished();
    assert.deepEqual([cues, lit], [CUES, tenths(12, 18)]);
  });
}

test("cues come with no picture to draw on", async () => {
  const legacy = fileOf("legacy.srt", Buffer.from(srtOf(CUES), "latin1"));
  const sound = generate("sound.wav", SOUND);
  for (const properties of [{ uri: sound, suburi: legacy }, { uri: film, "video-sink": null }]) {
    const { player, cues } = open(properties);
    await using _ = player;
    await player.play();
    await player.finished();
    assert.deepEqual(cues, CUES);
  }
});

test("a switch of track shows the cue that the new one has there", async () => {
  const { player, cues, lit } = open({ uri: film });
  await using _ = player;
  await player.pause();
  await player.seek(1.2);
  await until(() => cues.length === 1, "the first track's cue");
  player.set("current-text", 1);
  await until(() => cues.length === 2, "the second track's cue");
  await player.play();
  await player.finished();
  assert.deepEqual([cues, lit], [[CUES[0], ...OTHER], tenths(12, 15)]);
});
