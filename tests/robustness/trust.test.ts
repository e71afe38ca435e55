/** What media and servers say is never obeyed. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { dirname } from "node:path";
import { describe, test } from "node:test";
import { MediaError, parseLaunch, probe } from "../../mod.ts";
import { failureOf, fileOf } from "../media/recording.ts";
import { sendFile, sendSibling, sendStatus, serve } from "../network/server.ts";
import { generate } from "../support/media.ts";
import { runPlayline } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";

const SINE = "-f lavfi -i sine=d=0.2";

/** A movie whose index is its last box, with an alias of `path` as the place of its samples. */
function referringTo(path: string, movie: Buffer): Buffer {
  const name = Buffer.from(path.length % 2 ? `${path}\0` : path);
  const alias = Buffer.concat([Buffer.alloc(150), Buffer.of(0, 2, 0, name.length), name, Buffer.of(255, 255, 0, 0)]);
  const at = movie.lastIndexOf("dref") + 12;
  const head = Buffer.from(movie.subarray(0, at + 12));
  head.write("alis\0\0\0\0", at + 4);
  for (const box of ["moov", "trak", "mdia", "minf", "dinf", "dref", "alis"]) {
    const size = head.lastIndexOf(box) - 4;
    head.writeUInt32BE(head.readUInt32BE(size) + alias.length, size);
  }
  return Buffer.concat([head, alias, movie.subarray(at + 12)]);
}

describe("a remote playlist", () => {
  const segment = generate("private.ts", SINE);
  const movie = generate("private.mp4", `${SINE} -movflags frag_keyframe+empty_moov`);
  const hls = (lines: string) => `#EXTM3U\n#EXT-X-TARGETDURATION:1\n${lines}\n#EXT-X-ENDLIST\n`;
  /** Each names a local file, by the URL that `place` makes of its path. */
  const lists: Record<string, (place: (path: string) => string) => string> = {
    "segment.m3u8": (place) => hls(`#EXTINF:1,\n${place(segment)}`),
    "key.m3u8": (place) => hls(`#EXT-X-KEY:METHOD=AES-128,URI="${place(segment)}"\n#EXTINF:1,\nprivate.ts`),
    "map.m3u8": (place) => hls(`#EXT-X-MAP:URI="${place(segment)}"\n#EXTINF:1,\nprivate.ts`),
    "variant.m3u8": (place) => `#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\n${place(segment)}\n`,
    "list.ffconcat": (place) => `ffconcat version 1.0\nfile '${place(segment)}'\n`,
    "list.mpd": (place) =>
      `<?xml version="1.0"?><MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="static" mediaPresentationDuration="PT1S"
        profiles="urn:mpeg:dash:profile:isoff-on-demand:2011"><Period><AdaptationSet contentType="audio">
        <Representation id="0" mimeType="audio/mp4" bandwidth="1"><BaseURL>${place(movie)}</BaseURL></Representation>
        </AdaptationSet></Period></MPD>`,
  };

  /** The code with which it fails to be described, or "opened". */
  async function outcomeOf(name: string, place: (path: string) => string): Promise<string> {
    using server = await serve((exchange) =>
      exchange.path === `/${name}`
        ? sendFile(exchange, Buffer.from(lists[name](place)))
        : sendSibling(exchange, segment)
    );
    const outcome = await probe(`${server.url}/${name}`).catch((error) => error);
    return outcome instanceof MediaError ? outcome.code : "opened";
  }

  test("may name what its server has", async () => {
    assert.equal(await outcomeOf("segment.m3u8", () => "private.ts"), "opened");
  });

  for (const name of Object.keys(lists)) {
    test(`${name} opens no local file, and no other protocol`, async () => {
      for (const prefix of ["file://", "file:", "crypto+file://", "concat:", "subfile:", "async:file://"]) {
        assert.notEqual(await outcomeOf(name, (path) => prefix + path), "opened", prefix);
      }
      let connections = 0;
      const other = createServer((socket) => (connections++, socket.destroy()));
      await new Promise<void>((resolve) => other.listen(0, "127.0.0.1", resolve));
      const { port } = other.address() as AddressInfo;
      for (const scheme of ["tcp", "ftp", "rtmp", "gopher", "httpproxy"]) {
        await outcomeOf(name, () => `${scheme}://127.0.0.1:${port}/a.mp4`);
      }
      other.close();
      assert.equal(connections, 0);
    });
  }

  test("in the form of a movie that refers to a local file does not play that", async () => {
    const bytes = readFileSync(generate("a.mov", `${SINE} -c:a pcm_s16le`));
    const whole = fileOf("whole.mov", bytes);
    using server = await serve((exchange) => sendFile(exchange, referringTo(whole, bytes)));
    await failureOf(`${server.url}/a.mov`);
  });

  test("cannot be redirected to a local file", async () => {
    using server = await serve((exchange) =>
      exchange.path === "/list.m3u8"
        ? sendFile(exchange, Buffer.from(hls("#EXTINF:1,\na.ts")))
        : sendStatus(exchange, 302, { Location: `file://${segment}` })
    );
    for (const name of ["list.m3u8", "a.ts"]) await failureOf(`${server.url}/${name}`);
  });

  test("cannot bring a line of its own into a request", async () => {
    const list = hls("#EXTINF:1,\n./a%0d%0aX-Evil: 1 b.ts");
    using server = await serve((exchange) =>
      exchange.path === "/list.m3u8" ? sendFile(exchange, Buffer.from(list)) : sendStatus(exchange, 404)
    );
    await failureOf(`${server.url}/list.m3u8`);
    await failureOf(`${server.url}/a\r\nX-Evil: 1\r\n.mp3`);
    assert.ok(server.requests.some(({ path }) => path.endsWith("b.ts")));
    for (const { path, headers } of server.requests) {
      assert.match(path, /^[!-~]+$/);
      assert.ok(!("x-evil" in headers));
    }
  });
});

describe("hostile text stays text", () => {
  const TEXT = "a\x1b]0;x\x07\x1b[2J\x9b1m\u202e\r\n\b\"'\\%s%d;[z]";
  // deno-lint-ignore no-control-regex
  const CONTROL = /[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]/;
  const folder = tempFolder();
  const [file, list, missing] = [".mkv", ".m3u", " gone.mkv"].map((end) => `${folder}/${TEXT}${end}`);
  const tagged = ["-metadata", "-metadata:s:0"].flatMap((flag) =>
    ["title", "artist", "language", TEXT].flatMap((tag) => [flag, `${tag}=${TEXT}`])
  );
  const sources = `${SINE} -f lavfi -i color=s=16x16:d=0.2 -c:a flac -c:v ffv1`.split(" ");
  copyFileSync(generate("plain.mkv", [...sources, ...tagged]), file);
  copyFileSync(file, `${folder}/plain.mkv`);
  const oneLine = TEXT.replace("\r\n", "");
  writeFileSync(list, `#EXTINF:1,${oneLine}\nplain.mkv\n${oneLine}\n`);

  test("in the output of every command", async () => {
    const commands = [
      ["play", "--sub", missing, file, list, missing],
      ["probe", file, missing],
      ["snapshot", file, `${missing}/a.png`],
      ["launch", "-vmt", "playbin", `uri=file://${encodeURI(file)}`],
      ["inspect", TEXT],
    ];
    await Promise.all(commands.map(async (command) => {
      const { stdout, stderr } = await runPlayline(command, { env: { PLAYLINE_DEBUG: "*:debug" } });
      assert.match(stdout + stderr, /%s%d;\[z\]/i, command[0]);
      assert.equal((stdout + stderr).split("\n").find((line) => CONTROL.test(line)), undefined);
    }));
  });

  test("in JSON, which loses nothing of it", async () => {
    const { stdout } = await runPlayline(["probe", "--json", file]);
    assert.doesNotMatch(stdout, CONTROL);
    const info = JSON.parse(stdout);
    assert.deepEqual([info.file, info.tags.title], [file, (await probe(file)).tags.title]);
  });

  test("in a dot file", async () => {
    await using pipeline = parseLaunch`filesrc location=${`/${TEXT}\\`} name=${`${TEXT}\\`} ! fakesink`;
    const dot = pipeline.toDot();
    assert.doesNotMatch(dot, CONTROL);
    assert.equal(dot.match(/%s%d/g)?.length, 2);
    assert.doesNotMatch(dot.replace(/"(?:[^"\\\n]|\\["\\n])*"/g, ""), /["%\\]/);
  });

  test("in the name of a file that is written", async () => {
    const path = `${tempFolder()}/${TEXT}`;
    const pattern = `${path.replaceAll("%", "%%")}%02d`;
    await using pipeline = parseLaunch`fakesrc num-buffers=1 sizetype=fixed ! tee name=t
      ! queue ! multifilesink location=${pattern} t. ! queue ! filesink location=${path}`;
    await pipeline.play();
    await pipeline.finished();
    assert.deepEqual(readdirSync(dirname(path)).sort(), [TEXT, `${TEXT}00`]);
    assert.deepEqual(readFileSync(`${path}00`).length, readFileSync(path).length);
  });
});
