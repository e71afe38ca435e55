import assert from "node:assert/strict";
import { test } from "node:test";
import { parseLaunch, play, PlayBin, probe, videoFrames } from "../../mod.ts";
import { runTool } from "../support/child.ts";
import { generate } from "../support/media.ts";
import { openDescriptors } from "../support/process.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";

test("a named pipe with no writer does not hold up the stop, and is closed by it", async () => {
  const path = tempPath("pipe");
  runTool(["mkfifo", path]);
  const isOpen = () => openDescriptors().some((descriptor) => descriptor.includes(path));
  for (const pipeline of [new PlayBin({ uri: path }), parseLaunch`filesrc location=${path} ! fakesink`]) {
    assert.equal(pipeline.setState("playing"), "async");
    assert.ok(isOpen());
    await pipeline.stop();
    assert.ok(!isOpen());
  }
});

test("aborting ends a script's wait on a named pipe", async () => {
  const path = tempPath("pipe");
  runTool(["mkfifo", path]);
  const readers = [play, probe, (path: string, options: object) => videoFrames(path, options).next()];
  for (const read of readers) {
    const controller = new AbortController();
    const rejected = assert.rejects(read(path, { signal: controller.signal }), { name: "AbortError" });
    await until(() => openDescriptors().includes(path), "the pipe to be opened");
    controller.abort();
    await rejected;
    assert.ok(!openDescriptors().includes(path));
  }
});

test("a full disk is one error that names the file, and never the end of the stream", async () => {
  for (const writer of ["wavenc", "vorbisenc ! oggmux", "tee name=t ! queue ! fakesink t. ! queue"]) {
    await using pipeline = parseLaunch(`audiotestsrc num-buffers=1 ! ${writer} ! filesink location=/dev/full`);
    const endings: string[] = [];
    pipeline.bus.on("message", ({ type }) => void (["error", "eos"].includes(type) && endings.push(type)));
    await assert.rejects(pipeline.play().then(() => pipeline.finished()), {
      code: "no-space-left",
      message: /\/dev\/full/,
    });
    await pipeline.stop();
    assert.deepEqual(endings, ["error"], writer);
  }
});

test("an hour of media decodes in the memory that six minutes take", async () => {
  const minute = generate(
    "minute.mkv",
    "-f lavfi -i testsrc2=s=32x32:r=5:d=60 -f lavfi -i sine=r=8000:d=60 -c:v mpeg4 -c:a flac",
  );
  const [short, long] = [6, 60].map((minutes) =>
    generate(`${minutes}.mkv`, `-stream_loop ${minutes - 1} -i ${minute} -c copy`)
  );
  const { stdout, stderr } = await runScript(`
    import { readFileSync } from "node:fs";
    import { ElementFactory, PlayBin } from "playline";
    async function decode(uri) {
      const [audio, video] = [0, 1].map(() => ElementFactory.make("fakesink", { sync: false }));
      await using player = new PlayBin({ uri, "audio-sink": audio, "video-sink": video });
      await player.play();
      await player.finished();
      const peak = /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
      return { seconds: player.position, peak };
    }
    console.log(JSON.stringify([await decode("${short}"), await decode("${long}")]));`);
  assert.equal(stderr, "");
  const [first, second] = JSON.parse(stdout);
  assert.ok(second.seconds > 3590, stdout);
  assert.ok(second.peak - first.peak < 15, stdout);
});

test("a probe cannot hide a change of caps from the elements after it", async () => {
  const part = (size: number) =>
    `videotestsrc num-buffers=2 ! video/x-raw,format=I420,width=${size},height=${size} ! c.`;
  await using pipeline = parseLaunch(
    `concat name=c ! videoconvert ! video/x-raw,format=RGBA ! appsink name=out ${part(512)} ${part(16)}`,
  );
  pipeline.getByName("c")!.getPad("src")!.addProbe(["event"], ({ event }) => event!.type === "caps" ? "drop" : "ok");
  pipeline.setState("playing");
  const sizes = [];
  for await (const sample of pipeline.getByName("out")!) sizes.push(sample.data.length);
  assert.deepEqual(sizes, [512, 512, 16, 16].map((side) => side * side * 4));
});
