/** Servers that fail in mid-stream, as each way of reading media meets them. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { describe, test } from "node:test";
import { parseLaunch, PlayBin, probe, videoFrames } from "../../mod.ts";
import { Recording } from "../media/recording.ts";
import { generate, indexedClip } from "../support/media.ts";
import { threadNames } from "../support/process.ts";
import { until } from "../support/until.ts";
import { beginFile, type Exchange, sendSibling, sendStatus, serve } from "./server.ts";

const clip = indexedClip({ name: "clip.ts", seconds: 3, width: 64, height: 32, options: "-c:v libx264 -g 5" });
const list = generate("list.m3u8", `-i ${clip.path} -c copy -hls_time 1 -hls_playlist_type vod`);
const part = readFileSync(list.replace(/\.m3u8$/, "1.ts"));

/** Serves the playlist, but leaves its second part to `fault`. */
const serveList = (fault: (exchange: Exchange) => unknown) =>
  serve((exchange) => exchange.path === "/list1.ts" ? fault(exchange) : sendSibling(exchange, list));

/** Sends the head, and returns what is due of the body but for its end. */
const allButTheEnd = (exchange: Exchange) => beginFile(exchange, part).subarray(0, -500);

describe("a part of a playlist", () => {
  const faults: [string, (exchange: Exchange) => unknown, string][] = [
    ["stalls", (exchange) => exchange.socket.write(allButTheEnd(exchange)), "timeout"],
    ["always breaks off", (exchange) => exchange.socket.end(allButTheEnd(exchange)), "network"],
    ["redirects to itself", (exchange) => sendStatus(exchange, 302, { Location: exchange.path }), "limit"],
  ];
  for (const [name, fault, code] of faults) {
    test(`that ${name} is one error, and never the end`, async () => {
      using server = await serveList(fault);
      await using recording = new Recording(`${server.url}/list.m3u8`, code === "timeout" ? { timeout: 1 } : {});
      await assert.rejects(recording.playToEnd(), { code, message: /list\.m3u8/ });
      await recording.player.stop();
      assert.deepEqual([recording.posted("error").length, recording.posted("eos").length], [1, 0]);
    });
  }

  test("that breaks off once is resumed, and no frame is lost", async () => {
    let asked = 0;
    using server = await serveList((exchange) =>
      exchange.socket.end(asked++ ? beginFile(exchange, part) : allButTheEnd(exchange))
    );
    assert.equal((await Array.fromAsync(videoFrames(`${server.url}/list.m3u8`))).length, clip.frames);
    assert.equal(asked, 2);
  });
});

test("an iterator throws, and does not just end, when the connection is lost for good", async () => {
  using server = await serve((exchange) => exchange.socket.end(allButTheEnd(exchange)));
  await assert.rejects(Array.fromAsync(videoFrames(`${server.url}/a.ts`)), { code: "network", message: /a\.ts/ });
});

describe("a stop ends a wait that has no timeout", () => {
  async function assertStops(uri: string, isWaiting: () => boolean): Promise<void> {
    await using player = new PlayBin({ uri });
    player.on("source-setup", (source) => source.set({ timeout: 0 }));
    const errors: unknown[] = [];
    player.bus.on("error", ({ error }) => errors.push(error));
    player.setState("playing");
    await until(isWaiting, "the request");
    await player.stop();
    assert.deepEqual([player.state, errors], ["null", []]);
    await until(() => !threadNames().includes("pl:download"), "the download to end");
  }

  test("in the middle of a file", async () => {
    using server = await serve((exchange) => exchange.socket.write(allButTheEnd(exchange)));
    await assertStops(`${server.url}/a.ts`, () => server.requests.length > 0);
  });

  test("for a part of a playlist", async () => {
    using server = await serveList(() => {});
    await assertStops(`${server.url}/list.m3u8`, () => server.requests.some(({ path }) => path === "/list1.ts"));
  });

  test("in the TLS handshake", async () => {
    const greeted: Socket[] = [];
    const server = createServer((socket) => socket.on("error", () => {}).once("data", () => greeted.push(socket)));
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    try {
      await assertStops(`https://127.0.0.1:${(server.address() as AddressInfo).port}/a.ts`, () => greeted.length > 0);
    } finally {
      server.close();
      for (const socket of greeted) socket.destroy();
    }
  });

  test("in a launch line", async () => {
    using server = await serve(() => {});
    await using pipeline = parseLaunch`souphttpsrc location=${server.url} timeout=0 ! fakesink`;
    pipeline.setState("playing");
    const { socket } = await until(() => server.requests[0], "the request");
    await Promise.all([new Promise((resolve) => socket.on("close", resolve)), pipeline.stop()]);
    assert.equal(pipeline.state, "null");
  });
});

test("aborting a probe of a silent server rejects it, and hangs up", async () => {
  using server = await serve(() => {});
  const controller = new AbortController();
  const rejected = assert.rejects(probe(server.url, { signal: controller.signal }), { name: "AbortError" });
  const { socket } = await until(() => server.requests[0], "the request");
  const closed = new Promise((resolve) => socket.on("close", resolve));
  controller.abort();
  await Promise.all([rejected, closed]);
});
