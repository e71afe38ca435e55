import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { parseLaunch, type Sample, type TagList } from "../../mod.ts";
import { assertNear, record, Recording } from "../media/recording.ts";
import { generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { serve } from "./server.ts";

/** One second of the audio. */
const INTERVAL = 8000;
const HEAD = `ICY 200 OK\r\nicy-name: Test FM\r\nicy-metaint: ${INTERVAL}\r\n\r\n`;
const audio = readFileSync(
  generate("radio.mp3", "-f lavfi -i sine=r=48000:d=6 -b:a 64k -write_xing 0 -id3v2_version 0"),
);

/** The audio, with each title after the second that is its key. */
function broadcast(titles: Record<number, string>): Buffer {
  const parts: Uint8Array[] = [];
  for (let second = 1; second <= 6; second++) {
    const text = Buffer.from(titles[second] ? `StreamTitle='${titles[second]}';StreamUrl='';` : "", "latin1");
    const block = Buffer.alloc(1 + Math.ceil(text.length / 16) * 16, 0);
    block[0] = block.length >> 4;
    text.copy(block, 1);
    parts.push(audio.subarray((second - 1) * INTERVAL, second * INTERVAL), block);
  }
  return Buffer.concat(parts);
}

test("titles arrive as tags, in step with the audio", async () => {
  const stream = broadcast({ 2: "It's café time", 3: "It's café time", 4: "Second" });
  using server = await serve(({ socket }) => socket.end(Buffer.concat([Buffer.from(HEAD), stream])));
  await using recording = await record(server.url);
  assert.equal(server.requests[0].headers["icy-metadata"], "1");
  assert.equal(recording.sampleCount, 6 * 48000);
  const titled = recording.audioEvents.filter(({ event }) => event.type === "tag" && (event.tags as TagList).title);
  assert.deepEqual(titled.map(({ event }) => (event.tags as TagList).title), ["It's café time", "Second"]);
  titled.forEach(({ after }, i) => assertNear(after / 48000, 2 + 2 * i, 0.1, "a title's time"));
  assert.deepEqual([recording.player.tags.title, recording.player.tags.organization], ["Second", "Test FM"]);
  assert.ok(recording.posted("buffering").every(({ mode }) => mode === "live"));
  assert.deepEqual(recording.warnings, []);
});

test("a station that drops is joined again", async () => {
  const chunk = Buffer.concat([Buffer.from(`${broadcast({}).length.toString(16)}\r\n`), broadcast({})]);
  using server = await serve(({ socket }) => {
    socket.write(HEAD.replace("\r\n", "\r\nTransfer-Encoding: chunked\r\n"));
    socket[server.requests.length < 2 ? "end" : "write"](chunk);
  });
  await using recording = new Recording(server.url);
  await recording.player.play();
  await until(() => recording.sampleCount > 10 * 48000, "audio from both connections");
  assert.equal(recording.player.duration, undefined);
});

test("icydemux takes the titles out of a recorded stream", async () => {
  const path = tempPath("recorded");
  writeFileSync(path, broadcast({ 1: "Recorded" }));
  await using pipeline = parseLaunch`filesrc location=${path} blocksize=1001 ! application/x-icy,metadata-interval=8000
    ! icydemux ! fakesink name=sink signal-handoffs=true`;
  const parts: Uint8Array[] = [];
  pipeline.getByName("sink")!.on("handoff", (sample: Sample) => parts.push(sample.data.slice()));
  const tagged = pipeline.bus.waitFor("tag");
  await pipeline.play();
  await pipeline.finished();
  assert.equal((await tagged).tags.title, "Recorded");
  assert.ok(Buffer.concat(parts).equals(audio.subarray(0, 6 * INTERVAL)));
});
