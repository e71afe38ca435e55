import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";
import { type AppSink, type AppSrc, ElementFactory, parseLaunch, type Sample } from "../../mod.ts";
import { collect, MONO, named, OUT, rendered } from "../flow/helpers.ts";
import { openDescriptors } from "../support/process.ts";
import { until } from "../support/until.ts";
import { failureOf, finish, listen, LOCAL, packetsOf, runLine, serve } from "./helpers.ts";

const bytesOf = (sample: Sample) => [...sample.data];
const BIG = "videotestsrc ! video/x-raw,format=RGBA,width=1920,height=1080";

test("a server listens on this machine only, tells its port, and can take it again at once", async () => {
  for (const line of ["tcpserversrc name=net port=0 ! fakesink", "fakesrc ! tcpserversink name=net port=0"]) {
    await using pipeline = parseLaunch(line);
    const server = named(pipeline, "net");
    const told = new Promise((resolve) => server.on("notify::current-port", () => resolve(server.get("current-port"))));
    const port = listen(pipeline);
    assert.equal(await told, port);
    const hex = port.toString(16).toUpperCase().padStart(4, "0");
    assert.match(readFileSync("/proc/net/tcp", "utf8"), new RegExp(`: 0100007F:${hex} 0+:0+ 0A`));

    await using rival = parseLaunch(line.replace("port=0", `port=${port}`));
    assert.match((await failureOf(rival))!.message, new RegExp(`localhost:${port}: the port is in use`));
    pipeline.setState("ready");
    assert.equal(server.get("current-port"), 0);
    server.set("port", port);
    assert.equal(listen(pipeline), port);
  }
});

test("a client reads in blocks until the server closes", async () => {
  using server = await serve((socket) => socket.end(Uint8Array.of(1, 2, 3, 4, 5)));
  await using pipeline = parseLaunch(`tcpclientsrc name=net port=${server.port} blocksize=2 ! ${OUT}`);
  assert.deepEqual(await collect(pipeline, bytesOf), [[1, 2], [3, 4], [5]]);
  assert.equal(named(pipeline, "net").get("stats").get("bytes-received"), 5n);
});

test("a container plays from a connection", async () => {
  await using receiver = parseLaunch(`tcpserversrc name=net port=0 ! decodebin ! ${OUT}`);
  const port = listen(receiver);
  const clip = "videotestsrc num-buffers=7 ! video/x-raw,width=32,height=32 ! jpegenc ! matroskamux";
  const [frames] = await Promise.all([
    collect(receiver, ({ caps }) => caps.structures[0].get("width")),
    runLine(`${clip} ! tcpclientsink sync=false port=${port}`),
  ]);
  assert.deepEqual(frames, Array(7).fill(32));
});

test("a peer that is gone, or silent past the timeout, is an error that names it", async () => {
  using rude = await serve((socket) => socket.destroy());
  await using sender = parseLaunch(`${BIG} ! tcpclientsink sync=false ${LOCAL} port=${rude.port}`);
  assert.match((await failureOf(sender))!.message, /^Cannot send to 127.0.0.1:\d+: the other side has/);

  using silent = await serve(() => {});
  await using reader = parseLaunch(`tcpclientsrc ${LOCAL} port=${silent.port} timeout=1 ! fakesink`);
  assert.equal((await failureOf(reader))?.code, "timeout");

  // A server that has its one client keeps the port, and refuses others.
  await using taken = parseLaunch("tcpserversrc name=net port=0 ! fakesink");
  const port = listen(taken);
  const first = connect(port, "127.0.0.1").on("error", () => {});
  first.write("x");
  await taken.pause();
  for (
    const line of [`tcpclientsrc ${LOCAL} port=${port} ! fakesink`, `fakesrc ! tcpclientsink ${LOCAL} port=${port}`]
  ) {
    await using refused = parseLaunch(line);
    const error = await failureOf(refused);
    assert.equal(error?.code, "network");
    assert.match(error.message, /refused/);
  }
  first.destroy();
});

test("every wait ends on a stop, or on the end that an application sends, and leaves no descriptor", async () => {
  using silent = await serve((socket) => socket.pause());
  const wakers = () => openDescriptors().filter((target) => target.includes("eventfd")).length;
  await runLine("fakesrc num-buffers=1 ! fakesink");
  const before = wakers();
  for (const source of ["tcpserversrc port=0", `tcpclientsrc ${LOCAL} port=${silent.port}`, "udpsrc port=0"]) {
    for (const ends of [false, true]) {
      await using pipeline = parseLaunch(`${source} ! fakesink async=false`);
      await pipeline.play();
      if (ends) assert.ok(pipeline.sendEvent({ type: "eos" }));
      if (ends) await pipeline.finished();
    }
  }
  {
    await using blocked = parseLaunch(`${BIG} ! tcpclientsink name=net sync=false ${LOCAL} port=${silent.port}`);
    await blocked.play();
    await until(() => rendered(named(blocked, "net")) > 0, "a write");
  }
  assert.equal(wakers(), before);
});

test("a seek ends a blocked write, and the reader still gets whole packets", async () => {
  const chunks: Buffer[] = [];
  const { promise: closed, resolve } = Promise.withResolvers<void>();
  let resume: (() => void) | undefined;
  using server = await serve((socket) => {
    socket.on("data", (chunk: Buffer) => chunks.push(chunk)).on("end", resolve).pause();
    resume = () => socket.resume();
  });
  await using sender = parseLaunch(
    `${BIG},framerate=1/1 ! gdppay ! tcpclientsink name=net sync=false ${LOCAL} port=${server.port}`,
  );
  await sender.play();
  await until(() => resume && rendered(named(sender, "net")) > 3, "a picture");
  await sender.seek(100, { stop: 101 });
  resume!();
  await sender.finished();
  await sender.stop();
  await closed;
  assert.equal(packetsOf(Buffer.concat(chunks)).at(-1)!.pts, 100_000_000_000n);
});

test("datagrams keep their bounds, and get udpsrc's caps and a time", async () => {
  await using receiver = parseLaunch(
    `udpsrc name=net uri=udp://127.0.0.1:0 caps="${MONO}" skip-first-bytes=1 num-buffers=2 ! ${OUT}`,
  );
  const port = listen(receiver);
  assert.equal(named(receiver, "net").get("uri"), `udp://127.0.0.1:${port}`);
  await using sender = parseLaunch(`appsrc name=in ! udpsink name=net uri=udp://127.0.0.1:${port}`);
  const warnings: string[] = [];
  sender.bus.on("warning", ({ error }) => warnings.push(error.message));
  for (const bytes of [[9, 1, 2], Array(70000).fill(0), [9, 3, 4, 5, 6]]) {
    named<AppSrc>(sender, "in").push(Uint8Array.from(bytes));
  }
  named<AppSrc>(sender, "in").end();
  const read = (sample: Sample) => [bytesOf(sample), sample.duration! * 8000, sample.time! >= 0];
  const [got] = await Promise.all([collect(receiver, read), finish(sender)]);
  assert.deepEqual(got, [[[1, 2], 1, true], [[3, 4, 5, 6], 2, true]]);
  assert.equal(named(sender, "net").get("bytes-served"), 8n);
  assert.match(warnings.join(), /70000 bytes does not fit in a datagram/);
});

test("a transport stream plays from a udp:// URI", async () => {
  await using receiver = parseLaunch(`uridecodebin name=in uri=udp://127.0.0.1:0 ! ${OUT}`);
  receiver.setState("playing");
  const port = await until(() => named(receiver, "in").get("source")?.get("current-port") || false, "the port");
  await using sender = parseLaunch(
    `videotestsrc is-live=true ! video/x-raw,width=64,height=48 ! x264enc tune=zerolatency key-int-max=5 ! mpegtsmux ! udpsink ${LOCAL} port=${port}`,
  );
  sender.setState("playing");
  for await (const { caps } of named<AppSink>(receiver, "out")) {
    return assert.equal(caps.structures[0].get("width"), 64);
  }
  assert.fail("no picture came");
});

test("udpsrc tells of silence, and refuses a bad URI or open caps", async () => {
  await using pipeline = parseLaunch("udpsrc name=net port=0 timeout=1000000 ! fakesink async=false");
  const message = new Promise((resolve) => pipeline.bus.on("element", ({ structure }) => resolve(`${structure}`)));
  await pipeline.play();
  assert.match(`${await message}`, /^GstUDPSrcTimeout, timeout=\(\w+\)1000000;/);

  const source = ElementFactory.make("udpsrc", { uri: "udp://@[::1]:7000" });
  assert.deepEqual([source.get("address"), source.get("port")], ["::1", 7000]);
  for (const uri of ["tcp://a:1", "udp://a:70000", "udp://a:1?b"]) {
    assert.throws(() => source.set("uri", uri), /udp:\/\/HOST:PORT/);
  }
  assert.throws(() => source.set("caps", "audio/x-raw,rate=[1,2]"), /fixed caps/);
});
