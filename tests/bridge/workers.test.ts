import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { spansHeard } from "../audio/hearing.ts";
import { Child } from "../support/child.ts";
import { startDesktop } from "../support/desktop.ts";
import { noiseFile } from "../support/media.ts";
import { runtime } from "../support/process.ts";
import { projectPath, runScript, startScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";

const { env, sound } = await startDesktop();
const short = noiseFile({ seconds: 0.2 }), long = noiseFile({ seconds: 30 });
const ROUNDS = Number(process.env.PLAYLINE_WORKER_ROUNDS ?? 12);

/** A module that has all of Playline as `playline`, and tells its parent with `say`. Returns its URL, as source. */
function workerFile(body: string): string {
  const path = tempPath("worker.ts");
  writeFileSync(
    path,
    `import * as playline from ${JSON.stringify(projectPath("mod.ts"))};
     import { parentPort } from "node:worker_threads";
     const say = (value) => parentPort ? parentPort.postMessage(value) : postMessage(value);
     ${body}`,
  );
  return `new URL(${JSON.stringify(`file://${path}`)})`;
}

const PARENT = `
  import { Worker as NodeWorker } from "node:worker_threads";
  import { openDescriptors, threadNames } from ${JSON.stringify(projectPath("tests/support/process.ts"))};
  import { until } from ${JSON.stringify(projectPath("tests/support/until.ts"))};
  /** Resolves with the worker and its first message. */
  const start = (url, kind) => new Promise((resolve, reject) => {
    const worker = kind === "node" ? new NodeWorker(url) : new Worker(url, { type: "module" });
    if (kind === "node") worker.on("message", (said) => resolve({ worker, said })).on("error", reject);
    else worker.onmessage = ({ data }) => resolve({ worker, said: data }), worker.onerror = (e) => reject(e.message);
  });
  const ourThreads = () => threadNames().filter((name) => name.startsWith("pl:"));
  const allEnded = () => until(() => ourThreads().length === 0, () => "these to end: " + ourThreads());`;

test("several Workers of either kind read media at once, beside the main thread", async () => {
  const count = `let samples = 0;
    for await (const chunk of playline.audioChunks(${JSON.stringify(long.path)})) samples += chunk.data.length;`;
  const { code, stdout, stderr } = await runScript(`${PARENT}
    import * as playline from "playline";
    const url = ${workerFile(`${count} say(samples);`)};
    const started = Promise.all(["web", "node", "web", "node"].map((kind) => start(url, kind)));
    ${count}
    console.log(samples > 0, (await started).map(({ worker, said }) => (worker.terminate(), said === samples)).join());`);
  assert.deepEqual({ code, stdout }, { code: 0, stdout: "true true,true,true,true\n" }, stderr);
});

test("a Worker plays sound and shows a window", async () => {
  await using recorder = await sound.record();
  const url = workerFile(`
    await playline.play(${JSON.stringify(short.path)});
    const pipeline = playline.parseLaunch("videotestsrc num-buffers=3 ! sdlvideosink name=sink");
    await pipeline.play();
    await pipeline.finished();
    say(pipeline.getByName("sink").get("last-sample").width);`);
  const script = `${PARENT} const { worker, said } = await start(${url}); worker.terminate(); await allEnded();
    console.log(said);`;
  const { code, stdout, stderr } = await runScript(script, { env });
  assert.deepEqual({ code, stdout }, { code: 0, stdout: "320\n" }, stderr);
  assert.deepEqual(spansHeard(await recorder.waitForSilence(), short.samples), [[0, short.samples.length]]);
});

for (const kind of ["web", "node"]) {
  test(`terminating a ${kind} Worker in mid-play stops the sound, while the process goes on`, async () => {
    await using recorder = await sound.record();
    const url = workerFile(`say("begun"); await playline.play(${JSON.stringify(long.path)}, { loop: true });`);
    await using child = startScript(
      `${PARENT}
       const { worker } = await start(${url}, "${kind}");
       process.stdin.on("data", () => worker.terminate());`,
      { env, input: "open" },
    );
    await recorder.waitForSound();
    child.write("end\n");
    await recorder.waitForSilence();
    await until(() => sound.pactl("list", "short", "sink-inputs") === "", "the stream to go");
    assert.ok(child.running, child.stderr);
  });

  test(`${kind} Workers that are terminated while events pour in leave no thread and no open file`, async () => {
    const url = workerFile(`
      const busy = playline.parseLaunch("fakesrc ! queue ! fakesink name=sink signal-handoffs=true");
      busy.getByName("sink").on("handoff", () => {});
      const held = (await playline.audioChunks(${JSON.stringify(long.path)}).next()).value.data;
      await Promise.all([busy.play(), new playline.PlayBin({ uri: ${JSON.stringify(long.path)} }).play()]);
      say(held.length);`);
    const child = startScript(
      `${PARENT}
       for (let round = 0; round < ${ROUNDS}; round++) (await start(${url}, "${kind}")).worker.terminate();
       await allEnded();
       console.log(openDescriptors().filter((path) => path === ${JSON.stringify(long.path)}).length);`,
      { env },
    );
    const { code, signal, stdout, stderr } = await child.exited(30_000 + ROUNDS * 2000);
    assert.deepEqual({ code, signal, stdout }, { code: 0, signal: null, stdout: "0\n" }, stderr);
  });
}

if (runtime === "deno") {
  test("each thread of `deno serve --parallel` can probe", async () => {
    const path = tempPath("server.ts");
    writeFileSync(
      path,
      `import { probe } from ${JSON.stringify(projectPath("mod.ts"))};
       console.log("lasts", (await probe(${JSON.stringify(short.path)})).duration);
       export default { fetch: () => new Response() };`,
    );
    const serve = "serve --parallel --allow-all --no-config --host 127.0.0.1 --port 0";
    // Through a shell, since some Denos put "run" before the arguments that they give to themselves.
    await using server = new Child(["sh", "-c", `exec ${process.execPath} ${serve} ${path}`], {
      env: { DENO_JOBS: "3", NO_COLOR: "1" },
    });
    await server.waitFor(() => server.stdout.match(/lasts 0\.2$/gm)?.length === 3, "three threads");
  });
}
