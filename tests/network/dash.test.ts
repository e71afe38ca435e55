import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { audioChunks, parseLaunch, probe, videoFrames } from "../../mod.ts";
import { assertNear, failureOf, range, record, Recording } from "../media/recording.ts";
import { generate } from "../support/media.ts";
import { until } from "../support/until.ts";
import { certificateFor, sendStatus, serve } from "./server.ts";
import { ALL_FRAMES, assertUnbroken, clip, dash, FPS, indicesOf, SECONDS, sendPart, sendText } from "./streams.ts";

const ONE_QUALITY = "-map 0:0 -map 0:a";
const timeline = dash("", ONE_QUALITY), numbered = dash("-use_timeline 0", ONE_QUALITY);

/** Each stream is one file. The manifest names only its index, or if not `isIndexed`, nothing but the file. */
function onDemand(isIndexed: boolean): string {
  const path = dash("-single_file 1 -global_sidx 1", ONE_QUALITY);
  let stream = 0;
  const manifest = readFileSync(path, "utf8").replace(/<SegmentList.*?<\/SegmentList>/gs, () => {
    const file = readFileSync(join(dirname(path), `film-stream${stream++}.mp4`)), at = file.indexOf("sidx") - 4;
    return isIndexed ? `<SegmentBase indexRange="${at}-${at + file.readUInt32BE(at) - 1}"/>` : "";
  });
  writeFileSync(path, manifest);
  return path;
}

const KINDS = {
  "a timeline": () => timeline,
  "numbered segments": () => numbered,
  "segments named by time": () => dash("-media_seg_name $RepresentationID$-$Time$.m4s", "-map 0:0"),
  "a list of ranges": () => dash("-single_file 1", ONE_QUALITY),
  "an index in each file": () => onDemand(true),
  "whole files": () => onDemand(false),
  "WebM": () => dash("-c:v libvpx -deadline realtime -g 25 -c:a libopus -dash_segment_type webm", ONE_QUALITY),
};

for (const [kind, make] of Object.entries(KINDS)) {
  test(`DASH with ${kind} plays and seeks`, async () => {
    const path = make();
    using server = await serve((exchange) => sendPart(exchange, path));
    await using recording = await record(`${server.url}/film.mpd`);
    const { frames } = recording;
    assert.deepEqual(indicesOf(recording), ALL_FRAMES);
    if (!kind.includes("by time")) assertUnbroken(recording, SECONDS);
    assertNear(recording.player.duration, SECONDS, 0.1, "the duration");
    for (const index of [112, 10, 149, 100, 0]) {
      await recording.playFrom(index && frames[index].time + 0.01);
      assert.deepEqual(indicesOf(recording), ALL_FRAMES.slice(index));
    }
    assert.deepEqual(recording.warnings, []);
  });
}

test("the script calls and a launch line read it, from a server or from files", async () => {
  using server = await serve((exchange) => sendPart(exchange, timeline));
  const url = `${server.url}/film.mpd`;
  for (const input of [url, timeline]) {
    const { container, streams } = await probe(input);
    assert.deepEqual([container, ...streams.map(({ codec }) => codec)], ["dash", "h264", "aac"]);
    assert.equal((await Array.fromAsync(videoFrames(input, { start: 4 }))).length, 2 * FPS);
  }
  server.requests.length = 0;
  assertNear((await Array.fromAsync(audioChunks(url, { start: 4.5 })))[0].time, 4.5, 1e-6, "the first sound");
  assert.deepEqual(server.requests.filter(({ path }) => /stream0-0+[4-6]/.test(path)), []);

  await using pipeline = parseLaunch`souphttpsrc location=${url} ! dashdemux name=demux
    demux.video_0 ! fakesink name=sink signal-handoffs=true`;
  let count = 0;
  pipeline.getByName("sink")!.on("handoff", () => count++);
  await pipeline.play();
  await pipeline.finished();
  assert.equal(count, ALL_FRAMES.length);
});

test("periods follow each other, each cut to its length", async () => {
  const manifest = readFileSync(timeline, "utf8").replace(/"PT6.0S"/, `"PT9S"`).replace(
    /<Period.*?>(.*)<\/Period>/s,
    (_, sets) => `<Period duration="PT3S">${sets}</Period><Period>${sets}</Period>`,
  );
  using server = await serve((exchange) =>
    exchange.path === "/" ? sendText(exchange, manifest) : sendPart(exchange, timeline)
  );
  await using recording = await record(server.url);
  assert.deepEqual(indicesOf(recording), [...range(0, 3 * FPS), ...ALL_FRAMES]);
  assertNear(recording.frames.at(-1)!.time, 8.96, 0.001, "the last frame's time");
  assert.equal((await recording.playFrom(5.01)).frames[0].index, 2 * FPS);
});

test("every part is fetched with the source's headers, cookies and authority, over few connections", async () => {
  const certificate = certificateFor("IP:127.0.0.1");
  using server = await serve((exchange) => {
    if (exchange.path === "/") return sendStatus(exchange, 302, { Location: "/a/film.mpd", "Set-Cookie": "pass=1" });
    sendPart(exchange, timeline);
  }, certificate);
  await using recording = await record(server.url, { "ssl-ca-file": certificate.path, "user-id": "ann" });
  assert.deepEqual(indicesOf(recording), ALL_FRAMES);
  const parts = server.requests.slice(1);
  assert.ok(parts.every(({ headers }) => headers.cookie === "pass=1" && headers.authorization));
  assert.ok(parts.length >= 15 && new Set(parts.map(({ socket }) => socket)).size <= 4);

  const manifest = readFileSync(timeline, "utf8").replace("<Period", `<BaseURL>${server.url}/a/</BaseURL>$&`);
  using plain = await serve((exchange) => sendText(exchange, manifest));
  assert.equal((await failureOf(plain.url)).code, "certificate");
});

test("a manifest that names a local file, is cut short, or is under DRM is an error that says so", async () => {
  const whole = readFileSync(timeline, "utf8");
  const faults: [string, string, RegExp][] = [
    [whole.replace("<Period", `<BaseURL>file://${dirname(timeline)}/</BaseURL>$&`), "not-authorized", /only http/],
    [whole.slice(0, -200), "demux", /cut short/],
    [whole.replace("<Representation", "<ContentProtection/>$&"), "unsupported", /DRM/],
    [whole.replaceAll("chunk-", "gone-"), "not-found", /gone-stream0-00001/],
  ];
  for (const [manifest, code, message] of faults) {
    using server = await serve((exchange) =>
      exchange.path === "/" ? sendText(exchange, manifest) : sendPart(exchange, timeline)
    );
    await assert.rejects(probe(server.url), { code, message });
  }
});

const toLive = (manifest: string, since: number) =>
  manifest.replace(/mediaPresentationDuration=".*?"/, "").replace(
    `type="static"`,
    `type="dynamic" minimumUpdatePeriod="PT1S" availabilityStartTime="${new Date(since).toISOString()}"`,
  );

test("a live timeline is joined near its end, and followed until it ends", async () => {
  const whole = readFileSync(timeline, "utf8");
  const soFar = toLive(whole, Date.now() - 5000).replace(
    /(<SegmentTimeline>\s*<S [^>]*?) r="5"/,
    `$1 r="4"`,
  );
  let loads = 0;
  using server = await serve((exchange) => {
    if (exchange.path !== "/") return sendPart(exchange, timeline);
    return ++loads === 2 ? sendStatus(exchange, 404) : sendText(exchange, loads === 1 ? soFar : whole);
  });
  await using recording = await record(server.url);
  assert.deepEqual(indicesOf(recording), ALL_FRAMES.slice(2 * FPS));
  assert.deepEqual(recording.warnings, []);
});

test("a player seeks in a live stream, as far as the server has it", async () => {
  const whole = readFileSync(timeline, "utf8");
  const live = toLive(whole, Date.now() - 6000);
  let manifest = live.replace(`r="5"`, `r="2"`);
  using server = await serve((exchange) =>
    exchange.path === "/" ? sendText(exchange, manifest) : sendPart(exchange, timeline)
  );
  assert.equal((await probe(server.url)).seekable, false);
  await using recording = new Recording(server.url);
  const firstFrom = async (position: number) => {
    await (await recording.seek(position)).player.play();
    return (await until(() => recording.frames[0], "a frame")).index!;
  };
  await recording.player.play();
  manifest = live;
  await until(() => recording.frames.length > 4 * FPS, "the stream to go on");
  assert.equal(await firstFrom(2.01), 2 * FPS);
  const latest = await firstFrom(1000);
  assert.ok(latest >= 3 * FPS && latest < 6 * FPS, `${latest}`);
  assert.deepEqual(recording.warnings, []);
});

test("live numbered segments are asked for by the clock, and none before its time", async () => {
  const path = generate("film.mpd", `-i ${clip} -map 0:0 -c copy -seg_duration 1 -use_timeline 0`);
  let since: number | undefined;
  const early: string[] = [];
  using server = await serve((exchange) => {
    since ??= Date.now() - 4500;
    const manifest = toLive(readFileSync(path, "utf8"), since);
    if (exchange.path === "/") {
      return sendText(exchange, manifest.replace(/minimumUpdatePeriod=".*?"/, `mediaPresentationDuration="PT5S"`));
    }
    if (Number(/-(\d+)\.m4s/.exec(exchange.path)?.[1]) * 1000 > Date.now() - since) early.push(exchange.path);
    sendPart(exchange, path);
  });
  await using recording = await record(server.url);
  const indices = indicesOf(recording);
  assert.ok(indices[0]! >= FPS);
  assert.deepEqual([indices, early], [range(indices[0]!, 5 * FPS), []]);
});
