/** HLS and DASH move among their variants, and pass over those that fail. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { convert, parseLaunch, probe, videoFrames, type VideoSample } from "../../mod.ts";
import { assertNear, difference, failureOf, record } from "../media/recording.ts";
import { generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { beginFile, type Exchange, sendStatus, serve } from "./server.ts";
import { ALL_FRAMES, assertUnbroken, clip, dash, fileFor, HIGH, hls, indicesOf, LOW, SECONDS } from "./streams.ts";
import { sendPart, sendText, widthsOf } from "./streams.ts";

/** So low that no load on the machine makes a server too slow for them, unless it stalls. */
const [HIGH_RATE, LOW_RATE] = [10_000, 1000];

function hlsLadder(options: string) {
  const paths = ["high", "low"].map((name, i) =>
    hls(`${name}.m3u8`, `-map 0:${i} -map 0:a -hls_fmp4_init_filename ${name}.mp4 ${options}`)
  );
  const manifest = `#EXTM3U
    #EXT-X-STREAM-INF:BANDWIDTH=${LOW_RATE}\nlow.m3u8
    #EXT-X-STREAM-INF:BANDWIDTH=${HIGH_RATE}\nhigh.m3u8
    #EXT-X-STREAM-INF:BANDWIDTH=99999,CODECS="mp4a.40.2"\nonly-sound.m3u8`;
  return { paths, manifest, highSegment: (path: string) => Number(/high(\d)/.exec(path)?.[1]) };
}

function dashLadder() {
  const path = dash(), rates = [HIGH_RATE, LOW_RATE, LOW_RATE];
  const manifest = readFileSync(path, "utf8").replace(/bandwidth="\d+"/g, () => `bandwidth="${rates.shift()}"`);
  return { paths: [path], manifest, highSegment: (path: string) => Number(/stream0-(\d+)/.exec(path)?.[1]) - 1 };
}

const LADDERS = {
  "HLS in MPEG-TS": hlsLadder(""),
  "HLS in MP4": hlsLadder("-hls_segment_type fmp4"),
  DASH: dashLadder(),
};

for (const [kind, { paths, manifest, highSegment }] of Object.entries(LADDERS)) {
  /** Leaves some segments of the high variant to `fault`. */
  const serveWith = (faulty: number[], fault: (exchange: Exchange, bytes: Uint8Array) => unknown) =>
    serve((exchange) => {
      if (exchange.path === "/") return sendText(exchange, manifest);
      if (faulty.includes(highSegment(exchange.path))) return fault(exchange, fileFor(exchange, paths)!);
      sendPart(exchange, ...paths);
    });
  const stall = (exchange: Exchange, bytes: Uint8Array) =>
    exchange.socket.write(beginFile(exchange, bytes).slice(0, 9));

  describe(kind, () => {
    test("starts on a variant that fits, and moves up and down with every frame and sample", async () => {
      using fast = await serveWith([], stall), slow = await serveWith([0, 3], stall);
      await using whole = await record(fast.url), recording = await record(slow.url);
      assert.deepEqual(widthsOf(whole), Array(SECONDS).fill(HIGH));
      const widths = widthsOf(recording);
      assert.deepEqual([widths[0], widths[2], widths[3], widths[5]], [LOW, HIGH, LOW, HIGH]);
      assert.deepEqual(indicesOf(recording), ALL_FRAMES);
      assertUnbroken(recording, SECONDS);
      assert.equal(recording.sampleCount, whole.sampleCount);
      assert.ok(difference(whole.samples, recording.samples) < 1e-6);
      assert.deepEqual(recording.warnings, []);

      await recording.playFrom(3.5);
      assert.deepEqual(indicesOf(recording), ALL_FRAMES.slice(recording.frames[0].index));
      assert.ok([86, 87].includes(recording.frames[0].index!));
    });

    test("is read in the best quality by a script and by convert, however slow that is", async () => {
      using server = await serveWith([1], (exchange, bytes) => {
        stall(exchange, bytes);
        setTimeout(() => exchange.socket.write(bytes.subarray(9)), 700);
      });
      const widthsIn = (input: string) => Array.fromAsync(videoFrames(input), ({ width }) => width);
      const copy = tempPath("copy.mkv");
      const [read] = await Promise.all([widthsIn(server.url), convert(server.url, copy)]);
      for (const widths of [read, await widthsIn(copy)]) assert.deepEqual(widths, ALL_FRAMES.map(() => HIGH));
      assert.deepEqual(server.requests.filter(({ path }) => /low|stream1/.test(path)), []);
    });

    test("goes on with another variant when a segment is missing or breaks off, and says so", async () => {
      const breakOff = (exchange: Exchange, bytes: Uint8Array) =>
        exchange.socket.end(beginFile(exchange, bytes).subarray(0, -3000));
      for (const fault of [(exchange: Exchange) => sendStatus(exchange, 404), breakOff]) {
        using server = await serveWith([2], fault);
        await using recording = await record(server.url);
        // Where it breaks off, the B-frames before the last picture that came are lost with it.
        const shown = indicesOf(recording), lost = ALL_FRAMES.filter((index) => !shown.includes(index));
        assert.deepEqual(shown, ALL_FRAMES.filter((index) => !lost.includes(index)));
        assert.ok(lost.length <= (fault === breakOff ? 3 : 0), `${lost}`);
        assert.deepEqual(widthsOf(recording).slice(3), [LOW, LOW, LOW]);
        assertUnbroken(recording, SECONDS);
        assert.equal(recording.warnings.length, 1);
        assert.match(recording.warnings[0], /variant was passed over/);
      }
    });
  });
}

const { paths, manifest } = LADDERS["HLS in MPEG-TS"];

test("a dead variant is passed over whatever its name, and it is an error if all are dead", async () => {
  let isAllDead = false;
  using server = await serve((exchange) => {
    if (exchange.path === "/") return sendText(exchange, manifest.replace("high.m3u8", "variant?id=1"));
    return isAllDead ? sendStatus(exchange, 404) : sendPart(exchange, ...paths);
  });
  const warnings: string[] = [];
  const { streams } = await probe(server.url, { onWarning: ({ message }) => void warnings.push(message) });
  assert.equal(streams.find((stream) => stream.type === "video")?.width, LOW);
  assert.match(warnings.join(), /passed over.*variant.*404/);
  isAllDead = true;
  assert.equal((await failureOf(server.url)).code, "not-found");
});

test("variants whose timestamps differ are joined by their playlists", async () => {
  const low = generate(
    "low.m3u8",
    `-i ${clip} -map 0:1 -map 0:a -c copy -output_ts_offset 9 -hls_time 1 -hls_list_size 0`,
  );
  using server = await serve((exchange) => {
    if (exchange.path === "/") return sendText(exchange, manifest);
    return exchange.path === "/high2.ts" ? sendStatus(exchange, 404) : sendPart(exchange, paths[0], low);
  });
  await using recording = await record(server.url);
  assert.deepEqual(indicesOf(recording), ALL_FRAMES);
  assertNear(recording.frames.at(-1)!.time, SECONDS, 0.1, "the last frame's time");
  assertNear((await recording.playFrom(4.5)).frames[0].index, 111, 2, "the first frame");
});

test("a launch line adapts", async () => {
  using server = await serve((exchange) => {
    if (exchange.path === "/") return sendText(exchange, manifest);
    if (/high\d/.test(exchange.path)) return beginFile(exchange, fileFor(exchange, paths)!);
    sendPart(exchange, ...paths);
  });
  await using pipeline = parseLaunch`souphttpsrc location=${server.url} ! hlsdemux name=demux
    demux.video_0 ! avdec_h264 ! fakesink name=sink signal-handoffs=true num-buffers=10`;
  const widths = new Set<number>();
  pipeline.getByName("sink")!.on("handoff", ({ width }: VideoSample) => widths.add(width));
  await pipeline.play();
  await pipeline.finished();
  assert.deepEqual([...widths], [LOW]);
});
