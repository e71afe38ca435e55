// Each call runs in a process of its own, so that no other has loaded its elements for it.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import * as whole from "../../mod.ts";
import * as script from "../../script.ts";
import { sendFile, serve } from "../network/server.ts";
import { startDesktop } from "../support/desktop.ts";
import { indexedClip } from "../support/media.ts";
import { projectPath, runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";

const desktop = await startDesktop();
const clip = indexedClip({ width: 64, height: 32, name: "clip.mp4", seconds: 1, sound: true }).path;

async function run(body: string): Promise<string> {
  const head = `import * as p from ${JSON.stringify(projectPath("script.ts"))}; const clip = ${JSON.stringify(clip)};`;
  const { stdout, stderr } = await runScript(`${head}\n${body}`, { env: desktop.env });
  assert.equal(stderr, "");
  return stdout.trim();
}

test("playline/script gives the same things as the whole", () => {
  for (const [name, value] of Object.entries(script)) {
    assert.equal(value, (whole as Record<string, unknown>)[name], name);
  }
});

test("reading a file loads few elements", async () => {
  const body = `
    const { registeredDeclarations } = await import(${JSON.stringify(projectPath("src/core/kit.ts"))});
    await p.probe(clip);
    await p.snapshot(clip, { type: "jpeg", width: 32 });
    await Array.fromAsync(p.videoFrames(clip, { at: [0.5], format: "RGB" }));
    await Array.fromAsync(p.audioChunks(clip, { rate: 8000 }));
    console.log(registeredDeclarations().length < 15);`;
  assert.equal(await run(body), "true");
});

test("each other call loads what it needs", async () => {
  using server = await serve((exchange) => sendFile(exchange, readFileSync(clip)));
  const calls = {
    [`(await p.probe("${server.url}/clip.mp4")).streams.length`]: "2",
    [`(await p.convert(clip, ${JSON.stringify(tempPath("out.flac"))}, { video: false })).streams[1].action`]: "encoded",
    "Math.round((await p.loadSound(clip)).duration)": "1",
    "(await Array.fromAsync(p.audioChunks(p.microphone(), { end: 0.05 })))[0].rate": "48000",
    "await p.play(clip, { speed: 2 }).catch((error) => error.code)": "invalid-argument",
  };
  for (const [call, expected] of Object.entries(calls)) {
    assert.equal(await run(`console.log(${call});`), expected, call);
  }
});

test("a playback can be steered or stopped while its code is still loading", async () => {
  const body = `
    const stopped = p.play(clip);
    stopped.stop();
    const playback = p.play(clip, { end: 0.6 });
    const items = [];
    playback.on("item", ({ index }) => items.push(index));
    playback.volume = 0.5;
    playback.rate = 2;
    playback.add(clip);
    await Promise.all([playback.pause(), playback.seek(0.4)]);
    console.log(stopped.state, playback.state, playback.volume, playback.rate, playback.position.toFixed(1));
    await playback.resume();
    await playback;
    console.log(String(items));`;
  assert.equal(await run(body), "stopped paused 0.5 2 0.4\n0,1");
});
