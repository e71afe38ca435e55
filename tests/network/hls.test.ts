import assert from "node:assert/strict";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { test } from "node:test";
import { assertNear, failureOf, range, record, Recording } from "../media/recording.ts";
import { ffmpeg, indexedClip } from "../support/media.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { certificateFor, sendFile, sendSibling, sendStatus, serve } from "./server.ts";

const clip = indexedClip({
  name: "clip.mp4",
  seconds: 4,
  width: 64,
  height: 32,
  sound: true,
  options: "-sc_threshold 0",
});
const ALL_FRAMES = range(0, clip.frames);

/** Four segments of a second. Returns the path of "list.m3u8". */
function playlist(...options: string[]): string {
  const path = tempPath("list.m3u8");
  ffmpeg(["-i", clip.path, ..."-c copy -hls_time 1 -hls_playlist_type vod".split(" "), ...options, path]);
  return path;
}

function encrypted(): string {
  const [key, info] = [tempPath("key.bin"), tempPath("key.info")];
  writeFileSync(key, "0123456789abcdef");
  writeFileSync(info, `key.bin\n${key}\n`);
  const path = playlist("-hls_key_info_file", info);
  renameSync(key, join(dirname(path), "key.bin"));
  return path;
}

const plain = playlist();
const text = (lines: string) => new TextEncoder().encode(lines);
const KINDS = {
  "MPEG-TS segments": () => plain,
  "MP4 segments": () => playlist("-hls_segment_type", "fmp4"),
  "byte ranges": () => playlist("-hls_flags", "single_file"),
  "AES-128": encrypted,
};

for (const [kind, make] of Object.entries(KINDS)) {
  test(`HLS with ${kind} plays and seeks`, async () => {
    const path = make();
    using server = await serve((exchange) => sendSibling(exchange, path));
    await using recording = await record(`${server.url}/list.m3u8`);
    const { frames } = recording;
    assert.deepEqual(frames.map(({ index }) => index), ALL_FRAMES);
    assertNear(recording.player.duration, 4, 0.1, "the duration");
    for (const index of [62, 10, 99, 50]) {
      await recording.playFrom(frames[index].time + 0.01);
      assert.deepEqual(recording.frames.map((frame) => frame.index), ALL_FRAMES.slice(index));
    }
    assert.deepEqual(recording.warnings, []);
  });
}

test("a seek past a discontinuity, or among MP4 segments, fetches nothing from before it", async () => {
  const twice = readFileSync(plain, "utf8").replace(/#EXTINF.*\.ts\n/s, "$&#EXT-X-DISCONTINUITY\n$&");
  const spliced = join(dirname(plain), "spliced.m3u8");
  writeFileSync(spliced, twice);
  for (const [path, at] of [[spliced, 7.64], [playlist("-hls_segment_type", "fmp4"), 3.64]] as const) {
    using server = await serve((exchange) => sendSibling(exchange, path));
    await using recording = await new Recording(`${server.url}/${basename(path)}`).playFrom(3);
    server.requests.length = 0;
    assertNear((await recording.playFrom(at)).frames[0].index, 90, 1, "the first frame");
    assert.deepEqual(server.requests.map(({ path }) => path).filter((path) => /list[01]/.test(path)), []);
  }
});

test("a local playlist plays, whatever its folder is called", async () => {
  const folder = join(tempFolder(), "take #1?");
  renameSync(dirname(playlist()), folder);
  await using recording = await record(join(folder, "list.m3u8"));
  assert.equal(recording.frames.length, clip.frames);
});

test("a playlist plays with a byte-order mark, blank lines and stray spaces, and an upper-case name", async () => {
  const path = playlist();
  const saved = join(dirname(path), "SAVED.M3U8");
  writeFileSync(saved, `\ufeff\r\n${readFileSync(path, "utf8").replaceAll("\n", " \r\n\r\n\t ")}`);
  await using recording = await record(saved);
  assert.equal(recording.frames.length, clip.frames);
});

test("the best variant plays, by way of a redirect, with the source's headers and authority", async () => {
  const certificate = certificateFor("IP:127.0.0.1");
  const variants =
    "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1000\nlow/list.m3u8\n#EXT-X-STREAM-INF:BANDWIDTH=9000\nmoved\n";
  using server = await serve((exchange) => {
    if (exchange.path === "/") return sendFile(exchange, text(variants));
    if (exchange.path === "/moved") return sendStatus(exchange, 302, { Location: "/high/list.m3u8" });
    sendSibling(exchange, plain);
  }, certificate);
  const source = { "ssl-ca-file": certificate.path, "user-id": "ann", "extra-headers": { "X-Token": "a" } };
  await using recording = await record(server.url, source);
  assert.deepEqual(recording.frames.map(({ index }) => index), ALL_FRAMES);
  assert.equal(recording.player.streamInfo.length, 2);
  assert.ok(server.requests.some(({ path }) => path === "/high/list3.ts"));
  assert.ok(server.requests.every(({ headers }) => headers["x-token"] === "a" && headers.authorization));
});

test("a live playlist is followed until it ends", async () => {
  let loads = 0;
  using server = await serve((exchange) => {
    if (exchange.path.endsWith(".ts")) return sendSibling(exchange, plain);
    const segments = range(0, Math.min(3 + loads++, 4)).map((index) => `#EXTINF:1,\nlist${index}.ts\n`).join("");
    sendFile(exchange, text(`#EXTM3U\n#EXT-X-TARGETDURATION:1\n${segments}${loads > 1 ? "#EXT-X-ENDLIST\n" : ""}`));
  });
  await using recording = await record(`${server.url}/live`);
  assert.deepEqual(recording.frames.map(({ index }) => index), ALL_FRAMES);
});

test("a missing segment is an error that names it", async () => {
  using server = await serve((exchange) =>
    exchange.path === "/list2.ts" ? sendStatus(exchange, 404) : sendSibling(exchange, plain)
  );
  const error = await failureOf(`${server.url}/list.m3u8`);
  assert.equal(error.code, "not-found");
  assert.match(error.message, /list\.m3u8.*list2\.ts/);
});

test("a segment's certificate is checked", async () => {
  using secure = await serve((exchange) => sendSibling(exchange, plain), certificateFor("IP:127.0.0.1"));
  const list = readFileSync(plain, "utf8").replaceAll(/^list/gm, `${secure.url}/list`);
  using server = await serve((exchange) => sendFile(exchange, text(list)));
  assert.equal((await failureOf(server.url)).code, "certificate");
});

test("a remote playlist opens no local file, even by way of a local playlist", async () => {
  let prefix = "";
  using server = await serve((exchange) =>
    sendFile(exchange, text(readFileSync(plain, "utf8").replaceAll(/^list/gm, `${prefix}${dirname(plain)}/list`)))
  );
  const local = tempPath("variants.m3u8");
  writeFileSync(local, `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1000\n${server.url}/list.m3u8\n`);
  prefix = "file://";
  for (const uri of [server.url, local]) assert.equal((await failureOf(uri)).code, "not-authorized");
  for (prefix of ["concat:", "crypto+file://", "cache:file://"]) await failureOf(server.url);
});
