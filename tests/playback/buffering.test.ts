import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { beginFile, serve } from "../network/server.ts";
import { noiseFile } from "../support/media.ts";
import { until } from "../support/until.ts";
import { watchedPlayer } from "./players.ts";

function talkingPipeline(source = "audiotestsrc") {
  const pipeline = parseLaunch(`${source} name=source ! fakesink sync=true`);
  const say = async (percent: number, mode = "stream") => {
    pipeline.getByName("source")!.postMessage({ type: "buffering", percent, mode });
    return (await pipeline.getState()).state;
  };
  return { pipeline, say, [Symbol.asyncDispose]: () => pipeline.stop() };
}

test("after play() a pipeline pauses and resumes by itself, and the application's pause wins", async () => {
  await using talking = talkingPipeline();
  const { pipeline, say } = talking;
  await pipeline.play();
  assert.deepEqual([await say(0), await say(60), await say(100), await say(0)], [
    "paused",
    "paused",
    "playing",
    "paused",
  ]);
  await pipeline.pause();
  assert.deepEqual([await say(100), await say(10)], ["paused", "paused"]);
  const playing = pipeline.play().then(() => pipeline.state);
  assert.deepEqual([await say(50), await say(100), await playing], ["paused", "playing", "playing"]);
});

test("it does not after setState, nor for a live stream", async () => {
  await using talking = talkingPipeline();
  talking.pipeline.setState("playing");
  assert.equal(await talking.say(0), "playing");
  await talking.say(100);
  await talking.pipeline.play();
  assert.equal(await talking.say(0, "live"), "playing");
  await using live = talkingPipeline("audiotestsrc is-live=true");
  await live.pipeline.play();
  assert.equal(await live.say(0), "playing");
});

test("a server that stalls pauses the player, which then plays every sample", async () => {
  const noise = noiseFile({ seconds: 8 });
  const { promise: released, resolve: release } = Promise.withResolvers<void>();
  using server = await serve(async (exchange) => {
    const body = beginFile(exchange, readFileSync(noise.path), { ranges: false });
    exchange.socket.write(body.subarray(0, 1_200_000));
    await released;
    exchange.socket.end(body.subarray(1_200_000));
  });
  await using watched = watchedPlayer({ uri: `${server.url}/noise.wav` });
  const { player, samples } = watched;
  const started = player.play();
  await until(() => samples.length > 0 && player.state === "paused", "a pause for buffering");
  release();
  await started;
  await player.finished();
  assert.deepEqual(Float32Array.from(samples), noise.samples);
});
