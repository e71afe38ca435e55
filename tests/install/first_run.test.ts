import assert from "node:assert/strict";
import { appendFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { MODULES } from "../../ffi/build/modules.ts";
import { readTool } from "../support/child.ts";
import { startDesktop } from "../support/desktop.ts";
import { generate, indexedClip } from "../support/media.ts";
import { runtime } from "../support/process.ts";
import { runPlayline, runScript } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";

const desktop = await startDesktop();
const clip = indexedClip({ seconds: 0.4, width: 64, height: 32, sound: true }).path;
const playlist = generate("list.m3u8", "-f lavfi -i sine=d=1 -c:a aac");
const subtitles = tempPath("a.srt");
writeFileSync(subtitles, "1\n00:00:00,000 --> 00:00:01,000\nHello\n");

/**
 * An empty cache, and a compiler that gets on only while the script's timers run: it asks for each step by a file, and
 * waits for the script to write in that. So a call that blocked would never end. What it gives is the suite's own build.
 * One that is left waiting ends when its file is removed, and writes nothing into the folders that go with it.
 */
function firstRun(): { env: Record<string, string | undefined>; prelude: string; built(): string[] } {
  const [folder, cache] = [tempFolder(), tempFolder()];
  const request = join(folder, "request");
  const ready = `${process.env.XDG_CACHE_HOME}/playline`;
  const compiler = `#!/bin/sh
    for word; do case $word in -Wl,-soname,*) soname=\${word#*soname,};; esac; done
    [ -n "$soname" ] || exit 0
    touch ${request}.$$
    until [ -s ${request}.$$ ]; do [ -e ${request}.$$ ] || exit 1; sleep 0.01; done
    cp ${ready}/\${soname%.so}-*.so built.so`;
  writeFileSync(join(folder, "cc"), compiler, { mode: 0o755 });
  return {
    env: { ...desktop.env, XDG_CACHE_HOME: cache, PATH: `${folder}:${process.env.PATH}` },
    prelude: `import * as fs from "node:fs";
      import * as playline from "playline";
      const clip = ${JSON.stringify(clip)};
      const letBuild = () => {
        for (const name of fs.readdirSync("${folder}")) if (name !== "cc") fs.appendFileSync("${folder}/" + name, ".");
      };`,
    built: () =>
      readdirSync(`${cache}/playline`).filter((name) => name.endsWith(".so")).map((name) => name.split("-")[0]).sort(),
  };
}

const CALLS: Record<string, [call: string, printed: string, parts: string[]]> = {
  probe: ["console.log((await playline.probe(clip)).streams.length)", "2", ["core"]],
  videoFrames: ["console.log((await playline.videoFrames(clip).next()).value.width)", "64", ["core"]],
  "play, of sound alone": ["console.log(await playline.play(clip, { video: false }))", "undefined", ["core", "pulse"]],
  "play, with subtitles": [
    `console.log(await playline.play(clip, { subtitles: "${subtitles}" }))`,
    "undefined",
    ["ass", "core", "picture", "pulse", "sdl", "subtitles"],
  ],
  "a pipeline that is steered before it has started": [
    `const player = new playline.PlayBin({ uri: clip, "video-sink": null });
     player.setState("ready");
     player.play();
     await Promise.all([player.seek(0.2), player.finished()]);
     console.log(player.position > 0.39)`,
    "true",
    ["core", "pulse"],
  ],
  "pushes that nobody awaits": [
    `const pipeline = playline.parseLaunch("appsrc ! appsink sync=false"), bytes = new Uint8Array(1), got = [];
     for (bytes[0] of [1, 2, 3]) pipeline.sources[0].push(bytes);
     pipeline.sources[0].end();
     await pipeline.play();
     for await (const { data } of pipeline.sinks[0]) got.push(data[0]);
     console.log(got.join())`,
    "1,2,3",
    ["core"],
  ],
  snapshot: [`console.log((await playline.snapshot(clip))[1])`, "80", ["core", "encode"]],
  "probe, of a playlist on disk": [
    `console.log((await playline.probe("${playlist}")).container)`,
    "hls",
    ["core", "network"],
  ],
  getDevices: [
    `console.log((await new playline.DeviceMonitor("Audio/Sink").getDevices())[0].name)`,
    "out",
    ["core", "pulse"],
  ],
};

for (const [name, [call, printed, parts]] of Object.entries(CALLS)) {
  test(`the first run of ${name} builds what it needs, and timers run meanwhile`, async () => {
    const { env, prelude, built } = firstRun();
    const script = `${prelude} const timer = setInterval(letBuild, 5); ${call}; clearInterval(timer);`;
    const { code, stdout, stderr } = await runScript(script, { env });
    assert.deepEqual([code, stdout, built()], [0, `${printed}\n`, parts], stderr);
  });
}

test("a signal or a stop ends the wait for a build, which goes on for the next call", async () => {
  const { env, prelude } = firstRun();
  const { stdout, stderr } = await runScript(
    `${prelude}
     const signal = AbortSignal.timeout(50), pipeline = playline.parseLaunch("fakesrc ! fakesink");
     const { probe, play, snapshot, audioChunks } = playline;
     const calls = [probe, play, snapshot, (...values) => audioChunks(...values).next()];
     console.log((await Promise.all(calls.map((call) => call(clip, { signal }).catch(({ name }) => name)))).join());
     await Promise.all([pipeline.play(), pipeline.stop()]);
     const timer = setInterval(letBuild, 5);
     console.log((await probe(clip)).seekable, pipeline.state);
     clearInterval(timer);`,
    { env },
  );
  assert.equal(stdout, `${Array(4).fill("TimeoutError")}\ntrue null\n`, stderr);
});

test("a script that has given up does not stay for the build", async () => {
  const { env, prelude } = firstRun();
  const script = `${prelude} await playline.probe(clip, { signal: AbortSignal.timeout(500) }).catch(() => {});`;
  assert.equal((await runScript(script, { env })).code, 0);
});

test("doctor builds every part, so that a script then needs no compiler", async () => {
  const { env, built } = firstRun();
  const folder = env.PATH!.split(":")[0];
  const timer = setInterval(
    () => readdirSync(folder).forEach((name) => name === "cc" || appendFileSync(join(folder, name), ".")),
    5,
  );
  await runPlayline(["doctor"], { env }).finally(() => clearInterval(timer));
  assert.deepEqual(built(), ["core", ...Object.keys(MODULES)].sort());
  rmSync(join(folder, "cc"));
  const script = `import { play } from "playline"; await play(${JSON.stringify(clip)});`;
  assert.equal((await runScript(script, { env })).stderr, "");
});

// scripts/matrix installs the last release before the oldest that works.
const tooOld = process.env.PLAYLINE_TOO_OLD;
if (tooOld) {
  test("a runtime that is too old gets one sentence, from a call and from doctor", async () => {
    const version = /\d+\.\d+\.\d+/.exec(readTool([tooOld, "--version"]))![0];
    const name = runtime === "deno" ? "Deno" : "Bun";
    const sentence = `Playline needs ${name} ${
      runtime === "deno" ? "2.2" : "1.2"
    } or later, and this is ${name} ${version}`;
    const { stdout } = await runScript(
      `import { parseLaunch, play, probe } from "playline";
       for (const call of [() => probe("a"), () => play("a"), () => parseLaunch("fakesrc ! fakesink").play()]) {
         await call().catch(({ message }) => console.log(message));
       }`,
      { program: tooOld },
    );
    assert.equal(stdout, `${sentence}\n`.repeat(3));
    const doctor = await runPlayline(["doctor"], { program: tooOld });
    assert.deepEqual([doctor.code, doctor.stdout.split("\n")[0]], [1, `missing  runtime         ${sentence}`]);
  });
}
