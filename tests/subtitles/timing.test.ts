import assert from "node:assert/strict";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { until } from "../support/until.ts";
import {
  blackVideo,
  type Cue,
  cue,
  fileOf,
  fromContainer,
  fromFile,
  litTenths,
  playOut,
  run,
  srtOf,
  watch,
} from "./watching.ts";

const CUES = [cue("first", 0, 0.2), cue("between", 0.31, 0.35), cue("long", 0.5, 1.5), cue("after", 2.5, 3)];
const LIT = [0, 1, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14];
const srt = fileOf("cues.srt", srtOf(CUES));
const other = fileOf("other.srt", srtOf([cue("past", 0, 0.2), cue("other", 1.7, 1.9)]));
const mkv = generate(
  "cues.mkv",
  `-f lavfi -i color=black:s=320x240:r=10:d=2 -i ${srt} -c:v libx264 -g 10 -sc_threshold 0 -c:s srt`,
);
const WITH_FILE = `filesrc location=${mkv} ! matroskademux name=d d.video_0 ! avdec_h264 ! o.video_sink ${
  fromFile(srt)
}`;
const INPUTS = { "a file": WITH_FILE, "a container": fromContainer(mkv) };

for (const [name, inputs] of Object.entries(INPUTS)) {
  test(`unsynced, every cue of ${name} comes in order, and is on its frames alone`, async () => {
    const watched = await run(inputs);
    assert.deepEqual(watched.cues, CUES);
    assert.deepEqual(litTenths(watched), LIT);
  });

  test(`a seek into a cue of ${name} shows it again, while paused too`, async () => {
    const watched = watch(inputs);
    await watched.pipeline.pause();
    await until(() => watched.cues.length === 1, "the first cue");
    for (const count of [2, 3]) {
      await watched.pipeline.seek(1.2);
      await until(() => watched.cues.length === count, "the cue at the target");
    }
    await playOut(watched);
    assert.deepEqual(watched.cues, [CUES[0], CUES[2], CUES[2], CUES[3]]);
    assert.deepEqual(litTenths(watched), [12, 13, 14]);
  });
}

test("after a keyframe seek, a file's cues keep their places in the video", async () => {
  const watched = watch(WITH_FILE);
  await watched.pipeline.pause();
  await watched.pipeline.seek(1.7, { mode: "keyframe" });
  assert.deepEqual(litTenths(await playOut(watched)), [10, 11, 12, 13, 14]);
});

test("with a sink that keeps time, no cue is early, and none is awaited past the media's end", async () => {
  const cues = [cue("a", 0.15, 0.18), cue("b", 0.4, 0.5), cue("an hour on", 3600, 3601)];
  const clip = generate("short.mkv", "-f lavfi -i color=black:s=64x48:r=2:d=1 -c:v libx264");
  const video = `filesrc location=${clip} ! decodebin ! o.video_sink`;
  const watched = watch(`${video} ${fromFile(fileOf("a.srt", srtOf(cues)))}`, { sink: "sync=true" });
  const { pipeline } = watched;
  const early: Cue[] = [];
  pipeline.getByName("o")!.on("cue", (shown: Cue) => {
    if (Number(pipeline.clock!.time - pipeline.baseTime) / 1e9 < shown.start) early.push(shown);
  });
  await playOut(watched);
  assert.deepEqual(watched.cues, cues.slice(0, 2));
  assert.deepEqual(early, []);
});

test("with no video, cues come all the same, and seeks reach them", async () => {
  await using pipeline = parseLaunch(`subtitleoverlay name=o ! fakesink ${fromFile(srt)}`);
  const cues: Cue[] = [];
  pipeline.getByName("o")!.on("cue", (shown: Cue) => cues.push(shown));
  await pipeline.play();
  await pipeline.finished();
  assert.deepEqual(cues.splice(0), CUES);
  await pipeline.seek(1);
  await pipeline.finished();
  assert.deepEqual(cues, CUES.slice(2));
});

test("video is not held up by a subtitle pad that is unlinked, or that says nothing", async () => {
  for (const subtitles of ["", "appsrc ! o.subtitle_sink"]) {
    assert.equal((await run(`${blackVideo(1)} ${subtitles}`)).frames.length, 10);
  }
});

test("relinking the subtitle pad drops the old cues, and takes up the new ones from there", async () => {
  const watched = watch(`${blackVideo(2)} ${fromFile(srt)}`);
  const { pipeline } = watched;
  const input = pipeline.getByName("o")!.getPad("subtitle_sink")!;
  const replacement = parseLaunch(`filesrc location=${other} ! subparse name=second`).elements;
  pipeline.getByName("out")!.on("handoff", () => {
    if (watched.frames.length !== 8) return;
    input.unlink();
    for (const element of replacement) element.parent!.remove(element);
    pipeline.add(...replacement);
    const parser = pipeline.getByName("second")!;
    replacement.find((element) => element !== parser)!.link(parser);
    parser.srcPads[0].link(input);
    // Video that keeps no time would not wait for a track that has only just been chosen.
    const held = pipeline.getByName("o")!.getPad("video_sink")!.addProbe(["idle"], () => {});
    input.addProbe(["event"], ({ event }) => void (event!.type === "eos" && held[Symbol.dispose]()));
    for (const element of replacement) element.syncStateWithParent();
  });
  await playOut(watched);
  assert.deepEqual(litTenths(watched), [0, 1, 5, 6, 7, 17, 18]);
  assert.equal(watched.cues.at(-1)!.text, "other");
  assert.ok(!watched.cues.some(({ text }) => text === "past" || text === "after"));
});

test("each round of a loop has its cues", async () => {
  const watched = watch(WITH_FILE);
  const { pipeline } = watched;
  await pipeline.pause();
  await until(() => watched.cues.pop(), "the first cue");
  const done = new Promise((resolve) => pipeline.bus.on("segment-done", resolve));
  await pipeline.seek(0.4, { stop: 0.8, segment: true });
  await pipeline.play();
  await done;
  await pipeline.seek(0.4, { stop: 0.8, flush: false });
  await playOut(watched);
  assert.deepEqual(litTenths(watched), [5, 6, 7, 5, 6, 7]);
  assert.deepEqual(watched.cues, [CUES[2], CUES[2]]);
});
