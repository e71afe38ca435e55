import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { closeSync, constants, openSync, readFileSync, readSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";
import { type AppSink, type AppSrc, type MultiFdSink, parseLaunch, type Pipeline } from "../../mod.ts";
import { named, OUT, rendered } from "../flow/helpers.ts";
import { runTool } from "../support/child.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { finish, GDP, listen, LOCAL, packet, packetsOf } from "./helpers.ts";

/** A sink that is fed buffers one by one. Each is filled with its index, and every fourth is a keyframe. */
class Rig implements AsyncDisposable {
  readonly pipeline: Pipeline;
  readonly sink: MultiFdSink;
  readonly removals: [client: number, status: string][] = [];
  #count = 0;
  #onMark = () => {};

  constructor(sink: string) {
    this.pipeline = parseLaunch(
      `appsrc name=in ! gdpdepay name=depay ! gdppay ! ${sink} name=net sync=false async=false`,
    );
    this.sink = named(this.pipeline, "net");
    this.sink.on("client-removed", (client, status) => this.removals.push([client, status]));
    named(this.pipeline, "depay").srcPads[0].addProbe(["event"], ({ event }) => {
      if (event!.type !== "custom-downstream") return;
      this.#onMark();
      return "drop";
    });
    this.#input.push(packet(GDP.caps, "application/x-count"));
  }

  get #input(): AppSrc {
    return named(this.pipeline, "in");
  }

  async feed(buffers: number, size = 1): Promise<void> {
    await this.pipeline.play();
    for (const end = this.#count + buffers; this.#count < end; this.#count++) {
      const bytes = Buffer.alloc(62 + size, this.#count).fill(0, 0, 62);
      bytes.set([1, 0, 0, 0, 0, GDP.buffer]);
      bytes.writeUInt32BE(size, 6);
      bytes.writeBigUInt64BE(BigInt(this.#count) * 1000n, 10);
      bytes.writeUInt16BE(this.#count % 4 ? 0x2000 : 0, 42);
      this.#input.push(bytes);
    }
    // The sink has finished with a buffer by the time that an event which follows it arrives.
    this.#input.push(packet(GDP.custom, "mark"));
    await new Promise<void>((resolve) => this.#onMark = resolve);
  }

  async end(): Promise<void> {
    this.#input.end();
    await finish(this.pipeline);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.pipeline[Symbol.asyncDispose]();
  }
}

/** The indexes of the buffers in a stream that begins with its headers. */
function indexesIn(stream: Buffer): number[] {
  const packets = packetsOf(stream);
  assert.deepEqual(packets.slice(0, 3).map(({ type }) => type), [GDP.streamStart, GDP.caps, GDP.segment]);
  return packets.slice(3).map(({ payload }) => payload[0]);
}

/** A pipe that nobody reads until `readAll`. */
function stalledPipe(): { writer: number; reader: number; readAll(): Buffer } {
  const path = tempPath("pipe");
  runTool(["mkfifo", path]);
  const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const chunks: Buffer[] = [];
  const readAll = () => {
    try {
      for (let chunk, size; (size = readSync(reader, chunk = Buffer.alloc(1 << 16))) > 0;) {
        chunks.push(chunk.subarray(0, size));
      }
    } catch (error) {
      assert.equal((error as { code: string }).code, "EAGAIN");
    }
    return Buffer.concat(chunks);
  };
  return { reader, writer: openSync(path, constants.O_WRONLY), readAll };
}

test("a late client gets the headers, and then begins where sync-method says", async () => {
  const cases: [string, number][] = [
    ["latest", 10],
    ["next-keyframe", 12],
    ["latest-keyframe", 8],
    ["burst burst-format=buffers burst-value=3", 7],
    ["burst burst-format=bytes burst-value=315", 5],
    ["burst burst-format=time burst-value=3000", 6],
    ["burst-keyframe burst-format=buffers burst-value=3", 4],
    ["burst-with-keyframe burst-format=buffers burst-value=3", 4],
  ];
  for (const [method, first] of cases) {
    await using rig = new Rig(`multifdsink sync-method=${method}`);
    const [early, late] = [tempPath("early"), tempPath("late")];
    rig.sink.add(openSync(early, "w"));
    await rig.feed(10);
    rig.sink.add(openSync(late, "w"));
    await rig.feed(4);
    await rig.end();
    const all = Array.from({ length: 14 }, (_, index) => index);
    assert.deepEqual(indexesIn(readFileSync(early)), all, method);
    assert.deepEqual(indexesIn(readFileSync(late)), all.slice(first), method);
  }
});

test("a client that joins a running server can show its pictures", async () => {
  await using server = parseLaunch(
    "videotestsrc ! video/x-raw,width=33,height=17,framerate=100/1 ! gdppay ! tcpserversink name=net port=0",
  );
  const port = listen(server);
  const sink = named<MultiFdSink>(server, "net");
  const removal = new Promise((resolve) =>
    sink.on("client-removed", (client, status) => resolve([status, sink.getStats(client)!.get("host")]))
  );
  await server.play();
  await until(() => rendered(sink) > 6, "the first pictures");
  {
    await using client = parseLaunch(`tcpclientsrc ${LOCAL} port=${port} ! gdpdepay ! ${OUT}`);
    client.setState("playing");
    const { value: sample } = await named<AppSink>(client, "out")[Symbol.asyncIterator]().next();
    assert.equal(sample.caps.structures[0].get("width"), 33);
    assert.ok(sample.time > 0);
  }
  assert.deepEqual(await removal, ["closed", "127.0.0.1"]);
  assert.equal(sink.get("num-handles"), 0);
});

test("a client that joins late gets a muxer's header", async () => {
  const video = "videotestsrc is-live=true ! video/x-raw,width=32,height=32,framerate=100/1";
  for (
    const muxing of [
      "vp8enc keyframe-max-dist=5 deadline=1 ! webmmux streamable=true",
      "theoraenc keyframe-force=5 ! oggmux",
    ]
  ) {
    await using server = parseLaunch(`${video} ! ${muxing} ! tcpserversink name=net port=0 sync-method=next-keyframe`);
    const port = listen(server);
    server.setState("playing");
    await until(() => rendered(named(server, "net")) > 4, "the first pictures");
    await using client = parseLaunch(`tcpclientsrc ${LOCAL} port=${port} ! decodebin ! ${OUT}`);
    client.setState("playing");
    const { value: sample } = await named<AppSink>(client, "out")[Symbol.asyncIterator]().next();
    assert.equal(sample.caps.structures[0].get("width"), 32, muxing);
  }
});

test("a client that does not read is removed at the built-in limit, and holds up nobody", async () => {
  await using rig = new Rig("tcpserversink port=0");
  const port = listen(rig.pipeline);
  let received = 0;
  const [slow, quick] = [connect(port, "127.0.0.1").pause(), connect(port, "127.0.0.1")];
  quick.on("data", ({ length }) => received += length);
  for (const socket of [slow, quick]) socket.on("error", () => {});
  await until(() => rig.sink.get("num-handles") === 2, "the clients");
  let fed = 0;
  for (; rig.removals.length === 0 && fed < 256; fed += 16) {
    await rig.feed(4, 4 << 20);
    await until(() => received > (fed + 16) << 20, "the quick client");
  }
  assert.deepEqual(rig.removals.map(([, status]) => status), ["slow"]);
  assert.ok(fed > 128 && fed < 256, `${fed} MiB`);
  for (const socket of [slow, quick]) socket.destroy();
});

test("a limit or a timeout removes a slow client", async () => {
  for (
    const limit of [
      "buffers-max=5",
      "units-max=500000 unit-format=bytes",
      "units-max=5000 unit-format=time",
      "timeout=50000000",
    ]
  ) {
    await using rig = new Rig(`multifdsink ${limit}`);
    const { writer } = stalledPipe();
    rig.sink.add(writer);
    await rig.feed(10, 100_000);
    await until(() => rig.removals.length > 0, limit);
    assert.deepEqual(rig.removals, [[writer, "slow"]]);
  }
});

test("a client past the soft limit skips ahead by whole buffers", async () => {
  for (
    const [policy, kept] of Object.entries({ latest: [6, 7], "soft-limit": [3, 4, 5, 6, 7], keyframe: [4, 5, 6, 7] })
  ) {
    await using rig = new Rig(`multifdsink buffers-soft-max=5 recover-policy=${policy}`);
    const pipe = stalledPipe();
    rig.sink.add(pipe.writer);
    await rig.feed(1, 100_000);
    await until(() => rig.sink.get("bytes-served") > 1000n, "the first buffer to begin");
    await rig.feed(7, 100_000);
    assert.equal(rig.sink.getStats(pipe.writer)!.get("buffers-dropped"), BigInt(7 - kept.length), policy);
    rig.sink.removeFlush(pipe.writer);
    await rig.feed(1);
    await until(() => pipe.readAll() && rig.removals.length > 0, "the rest");
    assert.deepEqual(indexesIn(pipe.readAll()), [0, ...kept], policy);
    assert.deepEqual(rig.removals, [[pipe.writer, "removed"]]);
  }
});

test("multifdsink tells of each descriptor that comes and goes, and closes none", async () => {
  await using rig = new Rig("multifdsink");
  const [added, released]: number[][] = [[], []];
  rig.sink.on("client-added", (fd) => added.push(fd));
  rig.sink.on("client-fd-removed", (fd) => released.push(fd));
  await rig.feed(1);
  const [broken, removed, kept] = [stalledPipe(), stalledPipe(), stalledPipe()];
  const writers = [broken.writer, removed.writer, kept.writer];
  for (const fd of [...writers, kept.writer]) rig.sink.add(fd);
  for (const fd of [kept.reader, 99999, -1]) assert.throws(() => rig.sink.add(fd), { code: "invalid-argument" });
  closeSync(broken.reader);
  await rig.feed(1);
  await until(() => released.length > 0, "the broken pipe");
  rig.sink.remove(removed.writer);
  await rig.feed(1);
  await rig.end();
  await rig.pipeline.stop();
  assert.deepEqual([added, released], [writers, writers]);
  assert.deepEqual(rig.removals.map(([, status]) => status), ["duplicate", "closed", "removed", "removed"]);
  assert.deepEqual(indexesIn(kept.readAll()), [1, 2]);
  writers.forEach((fd) => closeSync(fd));
});
