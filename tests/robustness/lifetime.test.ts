import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { ElementFactory, parseLaunch, Pipeline } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { collectGarbage } from "../support/process.ts";
import { projectPath, runScript, startScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";

const clip = generate("clip.mp4", "-f lavfi -i testsrc2=s=64x48:d=0.12 -f lavfi -i sine=d=0.12");

test("after 500 players, threads and descriptors are as they were, and memory has grown by under 30 MiB", async () => {
  const { stdout, stderr } = await startScript(`
    import { ElementFactory, PlayBin } from "playline";
    import { collectGarbage, openDescriptors, threadNames } from "${projectPath("tests/support/process.ts")}";
    async function playMany(count) {
      for (let index = 0; index < count; index++) {
        const sink = () => ElementFactory.make("fakesink");
        await using player = new PlayBin({ uri: "${clip}", "audio-sink": sink(), "video-sink": sink() });
        await player.play();
        if (index % 2) await player.finished();
        if (index % 25 === 0) collectGarbage();
      }
      await new Promise((resolve) => setTimeout(resolve, 50));
      collectGarbage();
      const threads = threadNames().filter((name) => name.startsWith("pl:")).length;
      return { threads, descriptors: openDescriptors().length, memory: process.memoryUsage().rss / 2 ** 20 };
    }
    console.log(JSON.stringify([await playMany(100), await playMany(500)]));`).exited(240_000);
  assert.equal(stderr, "");
  const [before, after] = JSON.parse(stdout);
  assert.deepEqual([after.threads, after.descriptors], [before.threads, before.descriptors]);
  assert.ok(after.memory - before.memory < 30, stdout);
});

/**
 * By how many MiB a script's memory grows in `round(count)`, after a shorter one has warmed it up. It is the less of two
 * rounds: a leak shows in both, and what an allocator happens to hold on to in only one.
 */
async function growthIn(round: string, count: number): Promise<number> {
  const { stdout, stderr } = await runScript(`
    import { openSync, write } from "node:fs";
    import { ElementFactory, parseLaunch, PlayBin } from "playline";
    import { collectGarbage } from "${projectPath("tests/support/process.ts")}";
    const memory = () => (collectGarbage(), process.memoryUsage().rss / 2 ** 20);
    ${round}
    const before = await round(${count / 4});
    const [first, second] = [await round(${count}), await round(${count})];
    console.log(String(Math.min(first - before, second - first)));`);
  assert.equal(stderr, "");
  return Number.parseFloat(stdout);
}

test("a file that loops without a gap leaves nothing behind of each round", async () => {
  const tags = tempPath("tags.txt");
  writeFileSync(tags, `;FFMETADATA1\ncomment=${"x".repeat(2 ** 20)}\n`);
  const uri = generate("tagged.flac", `-f lavfi -i sine=d=0.01 -i ${tags} -map_metadata 1`);
  const round = `async function round(count) {
    await using player = new PlayBin({ uri: "${uri}", "audio-sink": ElementFactory.make("fakesink") });
    player.on("about-to-finish", () => void (--count > 0 && (player.uri = "${uri}")));
    player.bus.setSyncHandler(({ type }) => type === "tag" ? "drop" : "pass");
    await player.play();
    await player.finished();
    return memory();
  }`;
  assert.ok(await growthIn(round, 80) < 30);
});

test("a frame that is released in the middle of a write is freed all the same", async () => {
  const round = `async function round(count) {
    const nowhere = openSync("/dev/null", "w");
    await using pipeline = parseLaunch("fakesrc sizetype=fixed sizemax=1048576 num-buffers=" + count + " ! appsink");
    await pipeline.play();
    let written;
    for await (const { data } of pipeline.sinks[0]) {
      await written;
      written = new Promise((resolve) => write(nowhere, data, resolve));
    }
    return memory();
  }`;
  assert.ok(await growthIn(round, 120) < 30);
});

test("the memory of a view that was transferred is freed with its last holder", async () => {
  const round = `async function round(count) {
    await using pipeline = parseLaunch(
      "fakesrc sizetype=fixed sizemax=1048576 filltype=pattern num-buffers=" + count + " ! appsink",
    );
    await pipeline.play();
    let moved = 0;
    for await (const { data } of pipeline.sinks[0]) {
      data.buffer.transfer();
      if (++moved % 5 === 0) collectGarbage();
    }
    return memory();
  }`;
  assert.ok(await growthIn(round, 120) < 30);
});

test("links that are turned round under a buffer give an error, and no thread waits for itself", async () => {
  await using pipeline = parseLaunch("audiotestsrc name=in ! identity name=a ! identity name=b ! fakesink name=out");
  const [source, a, b, sink] = ["in", "a", "b", "out"].map((name) => pipeline.getByName(name)!);
  await pipeline.play();
  b.sinkPads[0].addProbe(["buffer"], () => {
    for (const element of [source, a, b]) element.srcPads[0].unlink();
    b.link(a, sink);
    return "remove";
  });
  await assert.rejects(pipeline.finished(), { code: "failed", message: /linked back to its input/ });
});

test("a stopped pipeline that is dropped is collected, and a playing one plays on", async () => {
  let [collected, ended] = [0, false];
  const registry = new FinalizationRegistry(() => collected++);
  await (async () => {
    for (let count = 0; count < 10; count++) {
      const stopped = parseLaunch`filesrc location=${clip} ! decodebin ! fakesink`;
      await stopped.play();
      await stopped.stop();
      registry.register(stopped, undefined);
    }
    const playing = parseLaunch("audiotestsrc num-buffers=15 ! fakesink sync=true");
    playing.bus.on("eos", () => ended = true);
    await playing.play();
  })();
  // A collector may hold on to the last few, for what a stale stack slot still points at.
  await until(
    () => (collectGarbage(), collected >= 5 && ended),
    () => `collection (${collected}) and the end (${ended})`,
  );
});

test("a handler that throws is an uncaught error, and leaves no streaming thread waiting", async () => {
  const source = (listens: boolean) => `
    import process from "node:process";
    import { parseLaunch } from "playline";
    let thrown = 0;
    if (${listens}) process.on("uncaughtException", () => thrown++);
    const pipeline = parseLaunch("fakesrc name=src num-buffers=3 ! fakesink name=sink signal-handoffs=true");
    const fail = () => { throw new Error("from a handler"); };
    pipeline.getByName("sink").on("handoff", fail);
    pipeline.getByName("src").pads[0].addProbe(["buffer"], fail);
    await pipeline.play();
    await pipeline.finished();
    console.log(String(thrown));`;
  const [survived, died] = await Promise.all([runScript(source(true)), runScript(source(false))]);
  assert.deepEqual([survived.code, survived.stdout], [0, "6\n"]);
  assert.deepEqual([died.code, died.stderr.includes("from a handler")], [1, true]);
});

test("a chain of three thousand elements runs, answers and seeks", async () => {
  await using pipeline = new Pipeline();
  const chain = Array.from({ length: 3000 }, () => ElementFactory.make("identity"));
  const [source, sink] = [ElementFactory.make("audiotestsrc", { "num-buffers": 3 }), ElementFactory.make("fakesink")];
  pipeline.add(source, ...chain, sink);
  source.link(...chain, sink);
  await pipeline.pause();
  await pipeline.seek(1);
  assert.deepEqual([pipeline.position, pipeline.queryLatency()?.live], [1, false]);
  await pipeline.play();
  await pipeline.finished();
});
