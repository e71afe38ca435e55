import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { probe, snapshot, videoFrames } from "../../mod.ts";
import { beginFile, sendFile, serve } from "../network/server.ts";
import { Child } from "../support/child.ts";
import { generate, indexedClip } from "../support/media.ts";
import { projectPath } from "../support/script.ts";
import { indices, range } from "./inputs.ts";

const clip = indexedClip({ width: 64, height: 32, name: "clip.mp4", seconds: 4 }).path;
const MANY = 4 * navigator.hardwareConcurrency + 12;

test("hundreds of calls at once need few files and threads", async () => {
  const source = `
    import { readdirSync } from "node:fs";
    import { probe, snapshot, videoFrames } from ${JSON.stringify(projectPath("mod.ts"))};
    const clip = ${JSON.stringify(clip)};
    await snapshot(clip);
    const threads = () => readdirSync("/proc/self/task").length;
    const before = threads();
    let most = 0;
    const count = async (loop) => (await Array.fromAsync(loop)).length;
    const calls = [() => probe(clip), () => snapshot(clip, { at: 1 }), () => count(videoFrames(clip, { end: 0.2 }))];
    const all = Array.from({ length: 300 }, (_, index) => calls[index % 3]().finally(() => most = Math.max(most, threads())));
    console.log((await Promise.all(all)).length, most - before < 40 * navigator.hardwareConcurrency);`;
  const run = "Bun" in globalThis ? ["--eval"] : ["eval", "--no-config"];
  const limit = `ulimit -n ${64 + 16 * navigator.hardwareConcurrency} && exec "$@"`;
  const child = new Child(["sh", "-c", limit, "sh", process.execPath, ...run, source], { env: { NO_COLOR: "1" } });
  const { stdout, stderr } = await child.exited();
  assert.deepEqual({ stdout, stderr }, { stdout: "300 true\n", stderr: "" });
});

test("nothing waits behind loops that are not being read, so loops can be read in step or nested", async () => {
  const loops = range(0, MANY).map(() => videoFrames(clip));
  for (const time of [0, 0.04]) {
    const frames = await Promise.all(loops.map((loop) => loop.next()));
    assert.ok(frames.every(({ value }) => value.time === time));
  }
  await Promise.all(loops.map((loop) => loop.return!()));
  await Promise.all(
    range(0, MANY).map(async () => {
      for await (const { time } of videoFrames(clip, { at: [1] })) {
        assert.deepEqual(await indices(clip, { at: [time!] }), [25]);
      }
    }),
  );
});

test("loops that are read at a pace of their own all run together", async () => {
  const begun = new Set<number>();
  await Promise.all(
    range(0, MANY).map(async (index) => {
      for await (const _frame of videoFrames(clip, { every: 0.0001 })) {
        if (begun.add(index).size === MANY) return;
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
      assert.fail("it had ended before the last had begun");
    }),
  );
});

test("nothing waits behind a server or a stream that is silent, and an abort ends the calls in line", async () => {
  using server = await serve((exchange) => exchange.path === "/clip" && sendFile(exchange, readFileSync(clip)));
  const controller = new AbortController();
  const { signal } = controller;
  const silent = range(0, MANY).flatMap(() => [`${server.url}/silent`, new ReadableStream()]);
  const calls = Promise.allSettled(silent.map((input) => probe(input, { signal })));
  assert.equal((await probe(clip)).duration, 4);
  assert.equal((await probe(`${server.url}/clip`)).duration, 4);
  const inLine = Promise.allSettled(range(0, 200).map(() => snapshot(`${server.url}/silent`, { signal })));
  controller.abort("enough");
  for (const outcome of [...await calls, ...await inLine]) {
    assert.deepEqual(outcome, { status: "rejected", reason: "enough" });
  }
});

test("a few frames of a long file take few of its bytes from a server", async () => {
  const noise = "-f lavfi -i nullsrc=s=320x240:r=25:d=1,geq=random(1)*255:128:128 -c:v mpeg4 -q:v 4 -g 5";
  const bytes = readFileSync(generate("long.mp4", `-stream_loop 79 -i ${generate("noise.mp4", noise)} -c copy`));
  let sent = 0;
  using server = await serve(async (exchange) => {
    const body = beginFile(exchange, bytes);
    for (let at = 0; at < body.length && !exchange.socket.destroyed; at += 1 << 16) {
      sent += 1 << 16;
      await new Promise((resolve) =>
        exchange.socket.write(body.subarray(at, at + (1 << 16)), () => setTimeout(resolve, 2))
      );
    }
  });
  const frames = await Array.fromAsync(videoFrames(`${server.url}/long.mp4`, { at: [70, 10, 40] }));
  assert.deepEqual(frames.map(({ time }) => time), [70, 10, 40]);
  assert.ok(sent < bytes.length / 2, `${sent} of ${bytes.length} bytes`);
});
