/** A handler's change of state is the latest one, so it must stand, whatever the pipeline was in the middle of. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { ElementFactory, parseLaunch, type Pipeline, PlayBin } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { blockJavaScript, until } from "../support/until.ts";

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

for (const signal of ["source-setup", "element-setup"] as const) {
  test(`a pause from "${signal}" settles the play that led to it`, async () => {
    await using pipeline = player();
    pipeline.on(signal, () => void pipeline.pause());
    await pipeline.play();
    assert.deepEqual(await pipeline.getState(), { result: "success", state: "paused", pending: undefined });
    const late: string[] = [];
    pipeline.on(signal, ({ name }) => void late.push(name));
    await pipeline.stop();
    assert.deepEqual(late, [], "what was set up during the stop");
  });
}

test("what handlers ask for is done in order, once the command that called them has ended", async () => {
  await using pipeline = line(clip);
  const log: string[] = [];
  pipeline.bus.setSyncHandler(({ type, source, newState }) => {
    if (type !== "state-changed" || source !== pipeline) return;
    log.push(newState as string);
    if (log.length > 1) return;
    log.push(pipeline.setState("null"), pipeline.setState("ready"), `still ${pipeline.state}`);
  });
  pipeline.setState("ready");
  assert.deepEqual(log, ["ready", "success", "success", "still ready", "null", "ready"]);
});

test("a handler of a buffer is in the middle of nothing, and its change of state is made at once", async () => {
  await using pipeline = parseLaunch("fakesrc ! fakesink signal-handoffs=true");
  const seen = new Promise((resolve) =>
    pipeline.sinks[0].on("handoff", () => resolve([pipeline.setState("null"), pipeline.state]))
  );
  await pipeline.play();
  assert.deepEqual(await seen, ["success", "null"]);
});

for (const type of ["tag", "stream-start"] as const) {
  test(`a visualization that is turned on at the first "${type}" does not hold up the start`, async () => {
    const song = generate("song.opus", "-f lavfi -i sine=d=3 -metadata title=Song");
    for (let round = 0; round < 10; round++) {
      await using pipeline = player(song);
      pipeline.bus.on(type, () => pipeline.set("flags", ["audio", "video", "vis"]));
      pipeline.play();
      assert.equal((await pipeline.getState(20)).state, "playing");
    }
  });
}

test("reading a player runs no handler, and tells of the file that is being heard", async () => {
  const [first, second] = [0.3, 5].map((seconds) => generate("tone.flac", `-f lavfi -i sine=d=${seconds}`));
  await using pipeline = player(first);
  pipeline.on("about-to-finish", () => void (pipeline.uri = second));
  await pipeline.play();
  await pipeline.reached(0.1);
  let calls = 0;
  pipeline.bus.setSyncHandler(() => void calls++);
  pipeline.on("deep-notify", () => void calls++);
  blockJavaScript(500);
  const [position, duration, uri] = [pipeline.position!, pipeline.duration, pipeline.get("current-uri")];
  assert.equal(calls, 0);
  // On a slow machine, the second file may not have been opened in time.
  assert.deepEqual([duration, uri], uri === `file://${first}` ? [0.3, uri] : [5, `file://${second}`]);
  assert.ok(position > 0);
});
