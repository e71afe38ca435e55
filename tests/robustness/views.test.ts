import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { runTool } from "../support/child.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";

/** A script in which `withFirst(use)` lends the first of many random buffers, and returns when all have passed. */
const PRELUDE = `
  import { openSync, read, write } from "node:fs";
  import { parseLaunch } from "playline";
  const SIZE = 262144;
  const sum = (bytes) => bytes.reduce((total, byte) => (total * 31 + byte) | 0, 0);
  async function withFirst(use) {
    await using pipeline = parseLaunch(
      "fakesrc sizetype=fixed filltype=random num-buffers=100 sizemax=" + SIZE + " ! appsink max-buffers=1",
    );
    await pipeline.play();
    let count = 0;
    for await (const sample of pipeline.sinks[0]) if (count++ === 0) use(sample);
  }
  function openPipe(path) {
    if (globalThis.Deno) return Deno.openSync(path, { read: true, write: true });
    const descriptor = openSync(path, "r+");
    const call = (operation) => (bytes) =>
      new Promise((resolve) => operation(descriptor, bytes, 0, bytes.length, null, (_, count) => resolve(count)));
    return { read: call(read), write: call(write) };
  }`;

async function outputOf(script: string): Promise<string> {
  const { code, signal, stdout, stderr } = await runScript(PRELUDE + script);
  assert.deepEqual({ code, signal, stderr }, { code: 0, signal: null, stderr: "" });
  return stdout.trim();
}

function namedPipe(): string {
  const path = tempPath("pipe");
  runTool(["mkfifo", path]);
  return path;
}

test("a write that runs past its sample's release writes that sample's bytes", async () => {
  const pipe = namedPipe();
  const output = await outputOf(`
    const [writer, reader] = [openPipe("${pipe}"), openPipe("${pipe}")];
    let expected, written;
    await withFirst(({ data }) => [expected, written] = [sum(data), writer.write(data)]);
    const received = new Uint8Array(SIZE);
    for (let at = 0; at < SIZE;) at += await reader.read(received.subarray(at));
    console.log(JSON.stringify([await written, sum(received) === expected]));`);
  assert.deepEqual(JSON.parse(output), [262144, true]);
});

test("a read into a sample that has since been released changes no other sample", async () => {
  const pipe = namedPipe();
  const output = await outputOf(`
    const [writer, reader] = [openPipe("${pipe}"), openPipe("${pipe}")];
    let filled;
    await withFirst((sample) => filled = reader.read(sample.writable().data));
    await using pipeline = parseLaunch(
      "fakesrc sizetype=fixed filltype=zero num-buffers=100 sizemax=" + SIZE + " ! appsink",
    );
    await pipeline.play();
    const kept = [];
    for await (const sample of pipeline.sinks[0]) kept.push(sample.keep());
    await writer.write(new Uint8Array(4096).fill(1));
    console.log(JSON.stringify([await filled, kept.filter(({ data }) => data.includes(1)).length]));`);
  assert.deepEqual(JSON.parse(output), [4096, 0]);
});

test("a view that is sent to a Worker is read there, and outlives neither it nor the process", async () => {
  const worker = tempPath("worker.js");
  writeFileSync(
    worker,
    `onmessage = ({ data }) => {
      globalThis.held = new Uint8Array(data.bytes);
      setTimeout(() => postMessage(held.reduce((total, byte) => (total * 31 + byte) | 0, 0)), 50);
    };`,
  );
  const output = await outputOf(`
    const results = [];
    for (const isTerminated of [true, false]) {
      const worker = new Worker("file://${worker}", { type: "module" });
      const answer = new Promise((resolve) => worker.onmessage = ({ data }) => resolve(data));
      let expected;
      await withFirst(({ data }) => {
        expected = sum(data);
        worker.postMessage({ bytes: data.buffer }, [data.buffer]);
      });
      results.push(await answer === expected);
      if (isTerminated) worker.terminate();
    }
    console.log(JSON.stringify(results));
    process.exit(0);`);
  assert.deepEqual(JSON.parse(output), [true, true]);
});

for (const ending of ["", "process.exit(0);"]) {
  test(`a process with views still in use ends cleanly ${ending ? "by exit" : "by itself"}`, async () => {
    const output = await outputOf(`
      await withFirst((sample) => globalThis.held = [sample.keep().data, sample.data.buffer.transfer()]);
      console.log(String(sum(held[0]) === sum(new Uint8Array(held[1]))));
      ${ending}`);
    assert.equal(output, "true");
  });
}
