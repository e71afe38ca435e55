/** A handler's change of state is the latest one, so it must stand, whatever the pipeline was in the middle of. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { ElementFactory, parseLaunch, type Pipeline, PlayBin } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { until } from "../support/until.ts";

const clip = generate("clip.mkv", "-f lavfi -i testsrc2=s=32x32:r=1:d=100 -c:v ffv1");
const still = generate("still.mkv", "-f lavfi -i testsrc2=s=32x32:d=0.08 -c:v ffv1");
const twoTracks = generate("two.mka", "-f lavfi -i anullsrc=r=8000:cl=mono:d=100 -map 0 -map 0 -c:a flac");

interface Situation {
  prepare(): Promise<Pipeline>;
  begin(pipeline: Pipeline): Promise<unknown>;
}

async function playing(pipeline: Pipeline): Promise<Pipeline> {
  await pipeline.play();
  return pipeline;
}

const line = (location: string) => parseLaunch(`filesrc location=${location} ! decodebin ! fakesink sync=1`);
const sink = () => ElementFactory.make("fakesink", { sync: true });
const player = (uri = clip) => new PlayBin({ uri, "video-sink": sink(), "audio-sink": sink() });

const SITUATIONS: Record<string, Situation> = {
  "a start": { prepare: () => Promise.resolve(line(clip)), begin: (pipeline) => pipeline.play() },
  "a seek": { prepare: () => playing(line(clip)), begin: (pipeline) => pipeline.seek(5) },
  "a player's start": { prepare: () => Promise.resolve(player()), begin: (pipeline) => pipeline.play() },
  "a player's seek": { prepare: () => playing(player()), begin: (pipeline) => pipeline.seek(5) },
  "a change of track": {
    prepare: () => playing(player(twoTracks)),
    begin(pipeline) {
      pipeline.set("current-audio", 1);
      return until(() => pipeline.state === "null" || pipeline.get("current-audio") === 1, "the other track");
    },
  },
  "a gapless change of file": {
    async prepare() {
      const gapless = new PlayBin({ uri: still, "video-sink": ElementFactory.make("fakesink") });
      const next = [still];
      gapless.on("about-to-finish", () => void (next.length && (gapless.uri = next.pop())));
      await gapless.pause();
      return gapless;
    },
    begin: (pipeline) => pipeline.play().then(() => pipeline.finished()),
  },
  "a start after a failure": {
    async prepare() {
      const pipeline = line(import.meta.filename!);
      await assert.rejects(pipeline.play(), { code: "type-not-found" });
      return pipeline;
    },
    begin: (pipeline) => pipeline.play(),
  },
};

for (const [name, { prepare, begin }] of Object.entries(SITUATIONS)) {
  test(`a handler's stop stands, at each message of ${name}`, async () => {
    for (let nth = 1;; nth++) {
      await using pipeline = await prepare();
      let count = 0, stopped: Promise<void> | undefined;
      pipeline.bus.setSyncHandler(() => void (++count === nth && (stopped = pipeline.stop())));
      await begin(pipeline).catch(() => {});
      pipeline.bus.setSyncHandler(undefined);
      if (!stopped) return assert.ok(nth > 2, "it posts messages");
      await stopped;
      const states = [pipeline, ...pipeline.elements].map(({ state }) => state);
      assert.deepEqual(new Set(states), new Set(["null"]), `at message ${nth}`);
    }
  });
}

test("a handler's pause stands in the middle of a seek", async () => {
  await using pipeline = await playing(line(clip));
  let paused: Promise<void> | undefined;
  pipeline.bus.setSyncHandler(({ type }) => void (type === "state-changed" && (paused ??= pipeline.pause())));
  await pipeline.seek(5);
  await paused;
  assert.deepEqual(await pipeline.getState(), { result: "success", state: "paused", pending: undefined });
});
