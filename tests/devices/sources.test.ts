import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSink, parseLaunch, type Pipeline } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";

const desktop = (await startDesktop()).apply();
const { screen } = desktop;

/** Copies of the first samples of the sink named "out". */
async function take(pipeline: Pipeline, count = Infinity) {
  await using _stopped = pipeline;
  await pipeline.play();
  const taken = [];
  for await (const { caps, time, data } of pipeline.getByName("out") as AppSink) {
    if (taken.push({ caps: String(caps), time: time!, data: data.slice() }) === count) break;
  }
  return taken;
}

test("ximagesrc takes the area that it is given, at the rate of the caps", async () => {
  const frames = await take(parseLaunch`ximagesrc startx=10 starty=20 endx=73 endy=67 use-damage=0 num-buffers=4 !
    video/x-raw,framerate=10/1 ! videoconvert ! appsink name=out`);
  assert.match(frames[0].caps, /BGRx.*width=\(int\)64, height=\(int\)48, framerate=\(fraction\)10\/1/);
  const ticks = frames.map(({ time }) => time * 10);
  assert.equal(new Set(ticks).size, 4);
  assert.ok(ticks.every((tick) => Math.abs(tick - Math.round(tick)) < 1e-6), String(ticks));
});

test("ximagesrc runs to the screen's edge, and shows the pointer where it is", async () => {
  const { width, height } = screen.screenshot();
  screen.xdotool("mousemove", width - 20, height - 20);
  for (const shown of [true, false]) {
    const frames = await take(parseLaunch`ximagesrc display-name=${screen.display} startx=${width - 40}
      starty=${height - 40} show-pointer=${shown} num-buffers=2 ! video/x-raw,format=RGB ! appsink name=out`);
    assert.match(frames[0].caps, /width=\(int\)40, height=\(int\)40, framerate=\(fraction\)25\/1/);
    assert.equal(frames[0].data.some((value) => value > 0), shown);
    assert.deepEqual(frames[1].data, frames[0].data);
  }
});

test("ximagesrc stops between two pictures, however far apart", async () => {
  const frames = await take(parseLaunch`ximagesrc ! video/x-raw,framerate=1/3600 ! appsink name=out sync=false`, 1);
  assert.equal(frames[0].time, 0);
});

test("ximagesrc says why it cannot capture", async () => {
  const cases = {
    "startx=9000": /has none of its \d+x\d+ pixels/,
    "xid=12345": /no such window/,
    "display-name=:0+1,1": /like ":0"/,
  };
  for (const [setting, message] of Object.entries(cases)) {
    await assert.rejects(take(parseLaunch(`ximagesrc ${setting} ! appsink name=out`)), message);
  }
});

test("autoaudiosrc records what the sound server hears", async () => {
  desktop.sound.pactl("set-default-source", "out.monitor");
  await using tone = parseLaunch`audiotestsrc ! pulsesink`;
  await tone.play();
  await using pipeline = parseLaunch`autoaudiosrc ! audio/x-raw,rate=8000 ! appsink name=out`;
  await pipeline.play();
  for await (const { caps, data } of pipeline.getByName("out") as AppSink) {
    assert.match(String(caps), /rate=\(int\)8000/);
    if (data.some((value) => value !== 0)) break;
  }
  assert.ok(pipeline.allElements.some(({ factoryName }) => factoryName === "pulsesrc"));
});

async function runWithoutServer(source: string, alsaConfig: string): Promise<string> {
  const path = tempPath("alsa.conf");
  writeFileSync(path, alsaConfig);
  const { stdout, stderr } = await runScript(
    `import { parseLaunch } from "playline";
    const pipeline = parseLaunch("${source} name=in ! appsink name=out");
    pipeline.bus.on("warning", ({ error }) => console.log(error.message));
    await pipeline.play();
    for await (const _ of pipeline.getByName("out")) break;
    console.log(pipeline.getByName("in").elements[0].factoryName);
    await pipeline.stop();`,
    { env: { PULSE_SERVER: `unix:${tempPath("absent")}`, ALSA_CONFIG_PATH: path } },
  );
  return stdout + stderr;
}

test("autoaudiosrc goes on to ALSA, and then to silence with a warning", async () => {
  assert.equal(await runWithoutServer("autoaudiosrc", "pcm.default { type null }"), "alsasrc\n");
  assert.match(await runWithoutServer("autoaudiosrc", ""), /^Recording silence\. .*\naudiotestsrc\n$/);
});

test("autovideosrc gives a camera's pictures, or black with a warning", async () => {
  assert.match(await runWithoutServer("autovideosrc", ""), /^(Recording black\. .*video\d.*\nvideotestsrc|v4l2src)\n$/);
});
