/** HTTP as servers really speak it: cookies, redirects, odd ranges, busy spells, proxies and kept connections. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { describe, test } from "node:test";
import { audioChunks, probe } from "../../mod.ts";
import { failureOf, record, Recording } from "../media/recording.ts";
import { noiseFile } from "../support/media.ts";
import { setEnvironment } from "../support/process.ts";
import { beginFile, certificateFor, type Exchange, sendFile, sendHead, sendStatus, serve } from "./server.ts";

const noise = noiseFile({ seconds: 3 });
const wav = readFileSync(noise.path);
const sendWav = (exchange: Exchange) => sendFile(exchange, wav);
const offsetOf = ({ headers }: Exchange) => Number(/\d+/.exec(headers.range)![0]);

/** Breaks off after 100 kB, so that the file takes several requests. */
function sendSome(exchange: Exchange, headers: Record<string, string> = {}): void {
  exchange.socket.end(beginFile(exchange, wav, { headers }).subarray(0, 100_000));
}

async function assertPlaysWhole(url: string, source?: Record<string, unknown>): Promise<void> {
  await using recording = await record(url, source);
  assert.ok(Buffer.from(recording.samples.buffer).equals(Buffer.from(noise.samples.buffer)), "the samples differ");
}

describe("a cookie", () => {
  const redirect = ({ socket }: Exchange, to: string, cookies: string[]) =>
    socket.end(`HTTP/1.1 302 Found\r\nLocation: ${to}\r\n${cookies.map((c) => `Set-Cookie: ${c}\r\n`).join("")}\r\n`);

  test("goes back by its path and its age, beside the application's, for one playback", async () => {
    const cookies = [
      ...["a=old; Path=/", "a=1; Path=/", "b=2; path=/media; HttpOnly", "c=3; Path=/med", "d=4; Path=/; Secure"],
      ...["e=5; Path=/; Max-Age=0", "f=6; Path=/; Expires=Thu, 01-Jan-1970 00:00:01 GMT", "g=7"],
    ];
    using server = await serve((exchange) =>
      exchange.path === "/door/in" ? redirect(exchange, "/media/a", cookies) : sendSome(exchange)
    );
    await assertPlaysWhole(`${server.url}/door/in`, { "extra-headers": { Cookie: "own=0" } });
    const sent = server.requests.splice(0).slice(1).map(({ headers }) => headers.cookie);
    assert.deepEqual([...new Set(sent)], ["own=0; a=1; b=2"]);
    await probe(`${server.url}/media/a`);
    assert.equal(server.requests[0].headers.cookie, undefined);
  });

  test("goes only to its domain", async () => {
    const cookies = ["host=1", "site=2; Domain=.site.invalid", "top=3; Domain=invalid", "o=4; Domain=other.invalid"];
    const hops = ["http://www.site.invalid/", "http://cdn.site.invalid/", "http://other.invalid/"];
    // The proxy answers for all of these names, so none is looked up.
    using proxy = await serve((exchange) => {
      const hop = hops.indexOf(exchange.path);
      return hop < 2 ? redirect(exchange, hops[hop + 1], hop ? [] : cookies) : sendWav(exchange);
    });
    const undo = setEnvironment({ http_proxy: proxy.url });
    await probe(hops[0]).finally(() => setEnvironment(undo));
    assert.deepEqual(proxy.requests.slice(0, 3).map(({ headers }) => headers.cookie), [undefined, "site=2", undefined]);
  });
});

describe("a redirect", () => {
  test("is followed once, and later ranges stay with its mirror", async () => {
    let visits = 0;
    using server = await serve((exchange) => {
      if (exchange.path !== "/") return sendSome(exchange, { ETag: `"${exchange.path}"` });
      sendStatus(exchange, visits ? 403 : 302, { Location: `/mirror${visits++}` });
    });
    await assertPlaysWhole(server.url);
    assert.equal(visits, 1);
  });

  test("is followed anew when its link has been used up", async () => {
    const used = new Set<string>();
    using server = await serve((exchange) => {
      if (exchange.path === "/") return sendStatus(exchange, 302, { Location: `/link${used.size}` });
      if (used.has(exchange.path)) return sendStatus(exchange, 403);
      used.add(exchange.path);
      sendSome(exchange, { ETag: `"${exchange.path}"` });
    });
    await assertPlaysWhole(server.url);
  });
});

describe("ranges", () => {
  test("are used if the first answer only offers them", async () => {
    const long = noiseFile({ seconds: 30 });
    const bytes = readFileSync(long.path);
    using server = await serve((exchange) => {
      const body = beginFile(exchange, bytes, {
        ranges: offsetOf(exchange) > 0,
        headers: { "Accept-Ranges": "bytes" },
      });
      exchange.socket.write(body.subarray(0, 2_500_000));
    });
    await using recording = await new Recording(server.url).playFrom(29.5);
    assert.deepEqual(recording.samples, long.samples.slice(29.5 * 48000));
  });

  for (const total of ["*", wav.length]) {
    test(`that are capped, of a size of ${total}, are read to the end over one connection`, async () => {
      using server = await serve((exchange) => {
        const first = offsetOf(exchange), body = wav.subarray(first, first + 50_000);
        const range = `bytes ${first}-${first + body.length - 1}/${total}`;
        if (body.length === 0) return sendHead(exchange, 416, { "Content-Length": 0 });
        sendHead(exchange, 206, { "Content-Range": range, "Content-Length": body.length });
        exchange.socket.write(body);
      });
      await assertPlaysWhole(server.url);
      assert.equal(new Set(server.requests.map(({ socket }) => socket)).size, 1);
    });
  }

  test("name the date of the file, and one that has changed is an error", async () => {
    const dates = ["Mon, 01 Jan 2024 00:00:00 GMT", "Tue, 02 Jan 2024 00:00:00 GMT"];
    using server = await serve((exchange) => {
      if (!exchange.headers["if-range"]) return sendSome(exchange, { "Last-Modified": dates[0] });
      exchange.socket.end(beginFile(exchange, wav, { ranges: false, headers: { "Last-Modified": dates[1] } }));
    });
    await assert.rejects(Array.fromAsync(audioChunks(server.url)), { code: "network", message: /changed on the/ });
    assert.equal(server.requests[1].headers["if-range"], dates[0]);
  });
});

test("a server is waited for that is down for two seconds, or says 408, 429 or when to ask again", async () => {
  const outlast = async (status: number, milliseconds: number, headers: Record<string, string> = {}) => {
    let since: number | undefined;
    using server = await serve((exchange) => {
      const isAway = offsetOf(exchange) > 0 && performance.now() - (since ??= performance.now()) < milliseconds;
      if (!isAway) return sendSome(exchange);
      return status ? sendStatus(exchange, status, headers) : exchange.socket.destroy();
    });
    await assertPlaysWhole(server.url, headers["Retry-After"] ? { retries: 2 } : {});
  };
  await Promise.all([outlast(0, 2000), outlast(408, 1), outlast(429, 300), outlast(503, 1900, { "Retry-After": "2" })]);
});

test("a server that asks for an hour is an error that says so", async () => {
  using server = await serve((exchange) => sendStatus(exchange, 429, { "Retry-After": "3600" }));
  assert.match((await failureOf(server.url)).message, /HTTP 429.*3600 s/);
  assert.equal(server.requests.length, 1);
});

describe("a proxy", () => {
  async function withEnvironment<T>(variables: Record<string, string>, run: () => Promise<T>): Promise<T> {
    const undo = setEnvironment(variables);
    return await run().finally(() => setEnvironment(undo));
  }

  test("is used for https by any of its variables, with or without a scheme", async () => {
    const certificate = certificateFor("IP:127.0.0.1");
    using secure = await serve(sendWav, certificate);
    using proxy = await serve(({ socket }) => {
      const onward = connect(Number(new URL(secure.url).port), "127.0.0.1").on("error", () => {});
      socket.removeAllListeners("data").write("HTTP/1.1 200 OK\r\n\r\n");
      socket.on("close", () => onward.destroy()).pipe(onward).pipe(socket);
    });
    const play = () => assertPlaysWhole(secure.url, { "ssl-ca-file": certificate.path });
    const bare = new URL(proxy.url).host;
    for (const [name, address] of [["https_proxy", proxy.url], ["HTTPS_PROXY", bare], ["all_proxy", bare]]) {
      await withEnvironment({ [name]: address }, play);
      assert.equal(proxy.requests.splice(0)[0]?.path, new URL(secure.url).host, name);
    }
    await withEnvironment({ http_proxy: proxy.url, NO_PROXY: "127.0.0.1" }, play);
    assert.equal(proxy.requests.length, 0);
  });

  test("with no scheme is used for http, and one of another kind is an error and is not bypassed", async () => {
    using server = await serve(sendWav), proxy = await serve(sendWav);
    const { host } = new URL(proxy.url);
    await withEnvironment({ http_proxy: host }, () => assertPlaysWhole(server.url));
    const error = await withEnvironment({ all_proxy: `socks5://${host}` }, () => failureOf(server.url));
    assert.match(error.message, /all_proxy does not name an http proxy/);
    assert.equal(server.requests.length, 0);
  });
});
