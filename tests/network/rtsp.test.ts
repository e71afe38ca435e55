import assert from "node:assert/strict";
import { createServer, type Socket } from "node:net";
import { describe, test } from "node:test";
import { audioChunks, convert, type MediaError, parseLaunch, play, probe, snapshot, videoFrames } from "../../mod.ts";
import { assertNear, failureOf, Recording } from "../media/recording.ts";
import { Child } from "../support/child.ts";
import { generate } from "../support/media.ts";
import { projectPath } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";

async function startCamera(port = 0, ...credentials: string[]) {
  const server = new Child([
    "/usr/bin/python3",
    projectPath("tests/support/rtsp_server.py"),
    `${port}`,
    ...credentials,
  ]);
  port = Number((await server.waitForLine("port")).split(" ")[1]);
  const url = (scheme = "rtsp", path = "camera") => `${scheme}://127.0.0.1:${port}/${path}`;
  return { server, port, url, [Symbol.asyncDispose]: () => server.stop() };
}

/** A server that answers each request with what `reply` gives: a status, further header lines and a body. */
async function startStandIn(reply: (method: string) => [string, string, string] | undefined) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => {
    sockets.push(
      socket.on("error", () => {}).on("data", (bytes) => {
        const request = bytes.toString();
        const [status, headers, body] = reply(request.split(" ")[0]) ?? [];
        const head = `RTSP/1.0 ${status}\r\n${/CSeq: \d+/.exec(request)}\r\nContent-Length: ${body?.length}\r\n`;
        if (status) socket.write(`${head}${headers}\r\n${body}`);
      }),
    );
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const url = `rtsp://127.0.0.1:${(server.address() as { port: number }).port}/a`;
  const close = () => (sockets.forEach((socket) => socket.destroy()), void server.close());
  return { url, sockets, [Symbol.dispose]: close };
}

const camera = await startCamera();
const STRICT = { onWarning: (warning: MediaError) => assert.fail(warning) };

for (const [scheme, transport] of [["rtsp", "tcp"], ["rtspu", "udp"]]) {
  describe(`over ${transport}`, () => {
    test("a player shows pictures and sound from 0 on, and says goodbye", async () => {
      camera.server.stdout = "";
      await using recording = new Recording(camera.url(scheme));
      await recording.player.play();
      await until(() => recording.frames.length >= 12 && recording.sampleCount > 2000, "pictures and sound");
      recording.frames.slice(0, 12).forEach(({ time }, i) => assertNear(time, i / 25, 0.03, `frame ${i}'s time`));
      assert.deepEqual([recording.frames[0].width, recording.chunks[0].rate], [160, 8000]);
      assert.deepEqual([recording.player.duration, recording.warnings], [undefined, []]);
      await recording.player.stop();
      await camera.server.waitForLine("teardown");
      assert.deepEqual(new Set(camera.server.stdout.match(/setup \w+/g)), new Set([`setup ${transport}`]));
    });

    test("a camera that goes away is joined again, with one warning", async () => {
      await using first = await startCamera();
      await using recording = new Recording(first.url(scheme));
      await recording.player.play();
      await until(() => recording.frames.length > 2, "pictures");
      first.server.kill("SIGKILL");
      await until(() => recording.warnings.length > 0, "a warning");
      await using _second = await startCamera(first.port);
      const lostAt = recording.posted("warning")[0].error.time;
      await until(() => recording.frames.filter(({ time }) => time > lostAt + 0.1).length > 5, "more pictures");
      assert.match(recording.warnings.join("\n"), /^Cannot read rtspu?:.*connection was lost at [\d.]+ s[^\n]*$/);
      recording.frames.reduce((before, { time }) => (assert.ok(time > before), time), -1);
    });
  });
}

describe("every call takes a camera", () => {
  test("probe, snapshot and audioChunks", async () => {
    const [info, image, lengths] = await Promise.all([
      probe(camera.url(), STRICT),
      snapshot(camera.url(), STRICT),
      Array.fromAsync(audioChunks(camera.url(), { end: 0.5, ...STRICT }), (chunk) => chunk.toFloat32().length),
    ]);
    assert.deepEqual([info.container, info.duration, info.seekable], ["rtsp", undefined, false]);
    assert.deepEqual(info.streams.map(({ codec, width }) => [codec, width]), [["h264", 160], ["pcm_alaw", undefined]]);
    assert.equal((await probe(image)).streams[0].height, 120);
    assertNear(lengths.reduce((sum, length) => sum + length), 3500, 500, "the count of samples");
  });

  test("convert records it, and play ends with it", async () => {
    const paths = ["a.mkv", "a.mp4"].map((name) => tempPath(name));
    await Promise.all([
      ...paths.map((path) => convert(camera.url(), path, { end: 0.6, ...STRICT })),
      play(camera.url("rtsp", "brief"), { onWarning() {} }),
    ]);
    for (const path of paths) {
      assert.deepEqual((await probe(path)).streams.map(({ type }) => type), ["video", "audio"]);
      assertNear((await Array.fromAsync(videoFrames(path, STRICT))).length, 15, 1, "the count of frames");
    }
  });

  test("launch lines", async () => {
    const lines = [
      `rtspsrc location=${camera.url()} latency=0 protocols=tcp ! rtph264depay ! h264parse ! avdec_h264`,
      `rtspsrc location=${camera.url()} ! rtppcmadepay ! alawdec`,
      `rtspsrc location=${camera.url()} ! decodebin ! videoconvert`,
      `uridecodebin uri=${camera.url()} ! videoconvert`,
    ];
    await Promise.all(lines.map(async (line) => {
      await using pipeline = parseLaunch(`${line} ! fakesink num-buffers=3 name=sink signal-handoffs=true`);
      let count = 0;
      pipeline.getByName("sink")!.on("handoff", () => count++);
      await pipeline.play();
      await pipeline.finished();
      assert.equal(count, 3, line);
    }));
  });
});

test("a loop that falls behind loses frames, and stays near the present", async () => {
  const lags: number[] = [];
  for await (const { time } of videoFrames(camera.url(), STRICT)) {
    lags.push(performance.now() / 1000 - time!);
    if (lags.length === 10) break;
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
  // With every frame, it would be 2.3 s behind.
  assert.ok(Math.min(...lags.slice(-3)) - lags[0] < 1, `${lags}`);
});

test("a password is sent, and never shown", async () => {
  await using locked = await startCamera(0, "ada", "p@ss/w rd");
  const withPassword = (password: string) => locked.url().replace("//", `//ada:${password}@`);
  assert.equal((await probe(withPassword(encodeURIComponent("p@ss/w rd")))).streams.length, 2);
  await using recording = new Recording(locked.url(), { "user-id": "ada", "user-pw": "p@ss/w rd" });
  await recording.player.pause();
  const failures = {
    "not-authorized": withPassword("secret"),
    "invalid-argument": withPassword("secret/secret"),
    "not-found": camera.url("rtsp", "none").replace("//", "//ada:secret@"),
  };
  for (const [expected, url] of Object.entries(failures)) {
    const { code, message, debug } = await failureOf(url);
    assert.equal(code, expected, message);
    assert.doesNotMatch(`${message} ${debug}`, /secret/);
  }
});

test("a camera that falls silent is not taken to have ended", async () => {
  await using frozen = await startCamera();
  await using recording = new Recording(frozen.url(), { retries: 0, timeout: 1_000_000 });
  await recording.player.play();
  frozen.server.kill("SIGSTOP");
  await assert.rejects(recording.player.finished(), { code: "timeout" }).finally(() => frozen.server.kill("SIGKILL"));
});

test("a camera that stays away is an error once the retries are spent", async () => {
  await using gone = await startCamera();
  await using recording = new Recording(gone.url(), { retries: 1 });
  await recording.player.play();
  gone.server.kill("SIGKILL");
  await assert.rejects(recording.player.finished(), { code: "network", message: /refused/ });
});

test("a silent server is a timeout, and stop() does not wait for that", async () => {
  using silent = await startStandIn(() => undefined);
  await using recording = new Recording(silent.url, { timeout: 2_000_000_000 });
  recording.player.setState("playing");
  await until(() => silent.sockets.length > 0, "a connection");
  await recording.player.stop();
  assert.equal((await failureOf(silent.url, { timeout: 200_000 })).code, "timeout");
});

test("a server that redirects for ever is a timeout", async () => {
  using looping = await startStandIn((method) => {
    return method === "DESCRIBE" ? ["302 Moved", `Location: ${looping.url}\r\n`, ""] : ["200 OK", "", ""];
  });
  assert.match((await failureOf(looping.url, { timeout: 100_000 })).code, /timeout|network/);
});

test("a server cannot lead to a local file", async () => {
  const file = `file://${generate("a.wav", "-f lavfi -i sine=d=0.1")}`;
  const sdp = `v=0\r\ns=a\r\nm=audio 0 RTP/AVP 8\r\na=control:${file}\r\n`;
  const asked: string[] = [];
  using describing = await startStandIn((method) => {
    asked.push(method);
    return method === "SETUP" ? ["404 Not Found", "", ""] : ["200 OK", "", method === "DESCRIBE" ? sdp : ""];
  });
  await assert.rejects(probe(describing.url), { code: "not-found" });
  assert.ok(asked.includes("SETUP"), "the name goes back to the server");
  await assert.rejects(probe(new TextEncoder().encode(sdp)), { code: "type-not-found" });
});
