import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { describe, test } from "node:test";
import { ElementFactory, parseLaunch, type Sample } from "../../mod.ts";
import { failureOf, range, record, Recording } from "../media/recording.ts";
import { indexedClip, noiseFile } from "../support/media.ts";
import { setEnvironment } from "../support/process.ts";
import { until } from "../support/until.ts";
import { beginFile, certificateFor, type Exchange, sendFile, sendHead, sendStatus, serve } from "./server.ts";

const noise = noiseFile({ seconds: 10 });
const wav = readFileSync(noise.path);
const sendWav = (exchange: Exchange) => sendFile(exchange, wav);

async function assertPlaysWhole(url: string, source?: Record<string, unknown>): Promise<void> {
  await using recording = await record(url, source);
  assert.ok(Buffer.from(recording.samples.buffer).equals(Buffer.from(noise.samples.buffer)), "the samples differ");
}

function sendChunks({ socket }: Exchange, bytes: Uint8Array): void {
  socket.write("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n");
  for (let at = 0; at < bytes.length; at += 50_000) {
    const chunk = bytes.subarray(at, at + 50_000);
    socket.write(Buffer.concat([Buffer.from(`${chunk.length.toString(16)}\r\n`), chunk, Buffer.from("\r\n")]));
  }
}

describe("reading", () => {
  const options = "-c:v mjpeg -q:v 1 -strict -1";
  const indexLast = readFileSync(indexedClip({ name: "index-last.mp4", seconds: 3, options }).path);

  for (const ranges of [true, false]) {
    test(`an MP4 whose index is last plays and seeks ${ranges ? "by" : "without"} Range`, async () => {
      using server = await serve((exchange) => sendFile(exchange, indexLast, { ranges }));
      await using recording = await record(`${server.url}/clip`);
      assert.deepEqual(recording.frames.map(({ index }) => index), range(0, 75));
      assert.equal((await recording.playFrom(1.5)).frames[0].index, 37);
      if (!ranges) assert.equal(server.requests.length, 1);
    });
  }

  test("so does it in chunks, with no length", async () => {
    using server = await serve((exchange) => (sendChunks(exchange, indexLast), exchange.socket.end("0\r\n\r\n")));
    await using recording = await record(server.url);
    assert.equal(recording.frames.length, 75);
  });

  test("a seek asks for its part, and does not wait for what lies before", async () => {
    const long = noiseFile({ seconds: 30 });
    const bytes = readFileSync(long.path);
    using server = await serve((exchange) => exchange.socket.write(beginFile(exchange, bytes).subarray(0, 2_500_000)));
    await using recording = await new Recording(server.url).playFrom(29.5);
    assert.deepEqual(recording.samples, long.samples.slice(29.5 * 48000));
  });

  test("any other element is pushed the bytes", async () => {
    using server = await serve(sendWav);
    await using pipeline =
      parseLaunch`souphttpsrc location=${server.url} blocksize=65536 ! fakesink name=sink signal-handoffs=true`;
    const parts: Uint8Array[] = [];
    pipeline.getByName("sink")!.on("handoff", (sample: Sample) => parts.push(sample.data.slice()));
    await pipeline.play();
    await pipeline.finished();
    assert.ok(Buffer.concat(parts).equals(wav));
  });

  test("buffering rises while a slow server is waited for, and ends at 100", async () => {
    using server = await serve((exchange) => exchange.socket.write(beginFile(exchange, wav).subarray(0, 100_000)));
    await using recording = new Recording(server.url);
    recording.player.setState("playing");
    const percents = () => recording.posted("buffering").map(({ percent }) => percent);
    await until(() => percents().some((percent) => percent > 0), "some buffering");
    assert.ok(percents().every((percent) => percent < 100));
    server.requests[0].socket.end(wav.subarray(100_000));
    await recording.player.finished();
    assert.equal(percents().at(-1), 100);
    assert.ok(recording.posted("buffering").every(({ mode }) => mode === "stream"));
  });
});

describe("requests", () => {
  test("carry the user agent, extra headers and credentials", async () => {
    using server = await serve(sendWav);
    const source = { "user-agent": "Tester/1", "extra-headers": { "X-Token": "a b" }, "iradio-mode": false };
    await assertPlaysWhole(server.url.replace("//", "//ann:p%40ss@") + "/a b?c#d", source);
    const [{ path, headers }] = server.requests;
    assert.equal(path, "/a%20b?c");
    assert.deepEqual(
      [headers["user-agent"], headers["x-token"], headers.authorization, headers["icy-metadata"]],
      ["Tester/1", "a b", `Basic ${btoa("ann:p@ss")}`, undefined],
    );
  });

  test("follow redirects, and keep credentials and cookies from other servers", async () => {
    using other = await serve(sendWav);
    using server = await serve((exchange) =>
      sendStatus(exchange, 302, { Location: exchange.path === "/a/b/c" ? "../d?e" : other.url })
    );
    const source = { "user-id": "ann", "user-pw": "secret", "extra-headers": { Cookie: "a=b", Referer: "here" } };
    await assertPlaysWhole(`${server.url}/a/b/c`, source);
    assert.equal(server.requests[1].path, "/a/d?e");
    assert.equal(server.requests[1].headers.authorization, `Basic ${btoa("ann:secret")}`);
    const { authorization, cookie, referer } = other.requests[0].headers;
    assert.deepEqual([authorization, cookie, referer], [undefined, undefined, "here"]);
  });

  test("go by the proxy that the environment names, but not to a host that it exempts", async () => {
    using server = await serve(sendWav);
    using proxy = await serve(sendWav);
    const before = setEnvironment({ http_proxy: proxy.url, no_proxy: undefined });
    try {
      await assertPlaysWhole(`${server.url}/a`);
      assert.deepEqual([proxy.requests[0].path, server.requests.length], [`${server.url}/a`, 0]);
      setEnvironment({ no_proxy: "example.invalid, 127.0.0.1" });
      await assertPlaysWhole(`${server.url}/b`);
      assert.equal(server.requests[0].path, "/b");
    } finally {
      setEnvironment(before);
    }
  });

  test("take no line break", () => {
    const source = ElementFactory.make("souphttpsrc");
    assert.throws(() => source.set("user-agent", "a\r\nX: b"), /one line/);
    assert.throws(() => source.set("extra-headers", { X: "a\nb" }), /one line/);
    assert.throws(() => source.set("extra-headers", { "X\r\nY": "a" }), /header names/);
  });
});

describe("faults", () => {
  for (
    const [status, code] of [[404, "not-found"], [401, "not-authorized"], [403, "not-authorized"], [
      500,
      "network",
    ]] as const
  ) {
    test(`HTTP ${status} is "${code}", and names the URL without its password`, async () => {
      using server = await serve((exchange) => sendStatus(exchange, status));
      const error = await failureOf(server.url.replace("//", "//ann:secret@") + "/a.wav", { retries: 1 });
      assert.equal(error.code, code);
      assert.match(error.message, /127\.0\.0\.1:\d+\/a\.wav/);
      assert.doesNotMatch(error.message + error.debug, /secret/);
      assert.equal(server.requests.length, status === 500 ? 2 : 1);
    });
  }

  test("a redirect leads neither round for ever nor to a file", async () => {
    using server = await serve((exchange) =>
      sendStatus(exchange, 302, { Location: exchange.path === "/loop" ? "/loop" : `file://${noise.path}` })
    );
    assert.match((await failureOf(`${server.url}/loop`)).message, /redirects more than 10 times/);
    assert.equal((await failureOf(`${server.url}/file`)).code, "not-authorized");
  });

  test(`silence and a stall are "timeout"`, async () => {
    using server = await serve((exchange) => {
      if (exchange.path === "/stall") exchange.socket.write(beginFile(exchange, wav).subarray(0, 900_000));
    });
    const errors = await Promise.all(["/silent", "/stall"].map((path) => failureOf(server.url + path, { timeout: 1 })));
    assert.deepEqual(errors.map(({ code }) => code), ["timeout", "timeout"]);
  });

  test("stopping ends a wait that has no timeout, and hangs up", async () => {
    using server = await serve(() => {});
    await using recording = new Recording(server.url, { timeout: 0 });
    recording.player.setState("playing");
    const { socket } = await until(() => server.requests[0], "the request");
    const closed = new Promise((resolve) => socket.on("close", resolve));
    await recording.player.stop();
    await closed;
  });

  for (const ranges of [true, false]) {
    test(`a dropped connection is resumed ${ranges ? "by" : "without"} Range`, async () => {
      let drops = 0;
      using server = await serve((exchange) => {
        const body = beginFile(exchange, wav, { ranges });
        exchange.socket.end(body.subarray(0, ranges ? 300_001 : 300_001 * ++drops));
      });
      await assertPlaysWhole(server.url);
    });
  }

  test("one that is always dropped at the same place is an error", async () => {
    using server = await serve((exchange) => exchange.socket.end(beginFile(exchange, wav).subarray(0, -500_000)));
    assert.match((await failureOf(server.url, { retries: 2 })).message, /connection was lost/);
    assert.ok(server.requests.length < 10);
  });

  test("chunks that stop short of their last are an error", async () => {
    using server = await serve((exchange) => (sendChunks(exchange, wav.subarray(0, 500_000)), exchange.socket.end()));
    assert.equal((await failureOf(server.url)).code, "network");
  });

  test("an empty file is an error", async () => {
    using server = await serve((exchange) => sendHead(exchange, 416));
    assert.equal((await failureOf(server.url)).code, "empty");
  });
});

describe("TLS", () => {
  const certificate = certificateFor("IP:127.0.0.1");

  test("a certificate is trusted only if its authority is, or if told to", async () => {
    using server = await serve(sendWav, certificate);
    assert.equal((await failureOf(server.url)).code, "certificate");
    assert.equal(server.requests.length, 0);
    await assertPlaysWhole(server.url, { "ssl-ca-file": certificate.path });
    await assertPlaysWhole(server.url, { "ssl-strict": false });
  });

  test("another host's certificate is refused", async () => {
    const wrong = certificateFor("DNS:example.invalid");
    using server = await serve(sendWav, wrong);
    assert.equal((await failureOf(server.url, { "ssl-ca-file": wrong.path })).code, "certificate");
  });

  test("a name is checked as an address is", async () => {
    const named = certificateFor("DNS:localhost"), otherAddress = certificateFor("IP:127.0.0.2");
    using right = await serve(sendWav, named), wrong = await serve(sendWav, otherAddress);
    const byName = ({ url }: { url: string }) => url.replace("127.0.0.1", "localhost");
    await assertPlaysWhole(byName(right), { "ssl-ca-file": named.path });
    for (
      const [url, { path }] of [[right.url, named], [wrong.url, otherAddress], [byName(wrong), otherAddress]] as const
    ) {
      assert.equal((await failureOf(url, { "ssl-ca-file": path })).code, "certificate", url);
    }
    assert.equal(wrong.requests.length, 0);
  });

  test("a server that speaks no TLS is a fault of the network, not of a certificate", async () => {
    const server = createServer((socket) => socket.on("error", () => {}).end("HTTP/1.1 400 Bad Request\r\n\r\n"));
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    const url = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
    assert.equal((await failureOf(url, { retries: 0 }).finally(() => server.close())).code, "network");
  });

  test("it goes through a proxy's tunnel, and is checked there", async () => {
    using secure = await serve(sendWav, certificate);
    using proxy = await serve(({ socket }) => {
      const onward = connect(Number(new URL(secure.url).port), "127.0.0.1").on("error", () => {});
      socket.removeAllListeners("data").write("HTTP/1.1 200 OK\r\n\r\n");
      socket.on("close", () => onward.destroy()).pipe(onward).pipe(socket);
    });
    const undo = setEnvironment({ http_proxy: proxy.url, no_proxy: undefined });
    try {
      await assertPlaysWhole(secure.url, { "ssl-ca-file": certificate.path });
      assert.equal((await failureOf(secure.url)).code, "certificate");
    } finally {
      setEnvironment(undo);
    }
    assert.equal(proxy.requests[0].path, secure.url.slice("https://".length));
  });

  test("it is checked after a redirect too", async () => {
    using secure = await serve(sendWav, certificate);
    using server = await serve((exchange) => sendStatus(exchange, 301, { Location: secure.url }));
    assert.equal((await failureOf(server.url)).code, "certificate");
  });
});
