/** HLS beyond one plain list: sound and subtitles of their own, discontinuities, and live lists that falter. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { parseLaunch, probe, type Sample } from "../../mod.ts";
import { assertNear, failureOf, fileOf, range, record, Recording } from "../media/recording.ts";
import { generate } from "../support/media.ts";
import { sendStatus, serve } from "./server.ts";
import { ALL_FRAMES, assertUnbroken, clip, dash, FPS, hls, indicesOf, SECONDS, sendPart, sendText } from "./streams.ts";

const BOTH = "-map 0:0 -map 0:a", MP4 = "-hls_segment_type fmp4";
const plain = hls("list.m3u8", BOTH);

/** Serves `texts` by their names, and else the files beside `paths`. */
function serveTexts(texts: Record<string, string | Uint8Array>, ...paths: string[]) {
  return serve((exchange) => {
    const text = texts[exchange.path.slice(1)];
    if (text === undefined) return sendPart(exchange, ...paths);
    if (typeof text === "string") return sendText(exchange, text);
    exchange.socket.write(`HTTP/1.1 200 OK\r\nContent-Length: ${text.length}\r\n\r\n`);
    exchange.socket.write(text);
  });
}

const listOf = (names: string[], seconds: number) =>
  `#EXTM3U\n#EXT-X-TARGETDURATION:${seconds}\n${names.map((name) => `#EXTINF:${seconds},\n${name}\n`).join("")}`;
const END = "#EXT-X-ENDLIST\n";

describe("MP4 segments", () => {
  test("lose no frame at a discontinuity", async () => {
    const path = hls("list.m3u8", `${BOTH} ${MP4}`);
    const twice = readFileSync(path, "utf8").replace(/#EXT-X-MAP.*\.m4s\n/s, "$&#EXT-X-DISCONTINUITY\n$&");
    using server = await serveTexts({ "": twice }, path);
    await using recording = await record(server.url);
    assert.deepEqual([indicesOf(recording), recording.warnings], [[...ALL_FRAMES, ...ALL_FRAMES], []]);
    assertUnbroken(recording, 2 * SECONDS + 0.04);
  });

  test("in one file play and seek, over a kept connection, by way of a link that works once", async () => {
    const path = hls("list.m3u8", `${BOTH} ${MP4} -hls_flags single_file`);
    let visits = 0;
    using server = await serve((exchange) =>
      exchange.path === "/list.m4s"
        ? sendStatus(exchange, visits++ ? 403 : 302, { Location: "/cdn/list.m4s" })
        : sendPart(exchange, path)
    );
    await using recording = await record(`${server.url}/list.m3u8`);
    assert.deepEqual(indicesOf(recording), ALL_FRAMES);
    assert.ok(new Set(server.requests.slice(5).map(({ socket }) => socket)).size <= 2);
    await recording.playFrom(recording.frames[110].time + 0.01);
    assert.deepEqual(indicesOf(recording), ALL_FRAMES.slice(110));
  });
});

test("a segment that is not media is one warning, and those after it play", async () => {
  for (const [path, name] of [[plain, "list2.ts"], [hls("list.m3u8", `${BOTH} ${MP4}`), "list2.m4s"]]) {
    using server = await serveTexts({ [name]: "<html>Please try again later</html>" }, path);
    await using recording = await record(`${server.url}/list.m3u8`);
    assert.deepEqual(indicesOf(recording).slice(-3 * FPS), ALL_FRAMES.slice(3 * FPS));
    assert.equal(recording.warnings.filter((text) => text.includes(`${name}, it is damaged`)).length, 1);
  }
});

describe("a live list", () => {
  const names = range(0, SECONDS).map((index) => `list${index}.ts`);
  const window = (from: number, to: number) =>
    `${listOf(names.slice(from, to), 1)}`.replace("\n", `\n#EXT-X-MEDIA-SEQUENCE:${from}\n`);

  test("plays though its first segment has expired, and a reload fails", async () => {
    const loads = [window(0, 3), undefined, window(2, 6) + END];
    using server = await serve((exchange) => {
      if (exchange.path === "/list0.ts") return sendStatus(exchange, 404);
      if (exchange.path !== "/") return sendPart(exchange, plain);
      const list = loads.shift();
      return list ? sendText(exchange, list) : sendStatus(exchange, 404);
    });
    await using recording = await record(server.url);
    assert.deepEqual([indicesOf(recording), recording.warnings], [ALL_FRAMES.slice(FPS), []]);
  });

  test("warns of segments that slid out before they were fetched", async () => {
    const loads = [window(0, 3), window(4, 6) + END];
    using server = await serve((exchange) =>
      exchange.path === "/" ? sendText(exchange, loads.shift()!) : sendPart(exchange, plain)
    );
    await using recording = await record(server.url);
    assert.deepEqual(indicesOf(recording), [...range(0, 3 * FPS), ...range(4 * FPS, 6 * FPS)]);
    assert.match(recording.warnings.join(), /expired/);
  });

  test("that is gone for good is an error", async () => {
    const loads = [window(0, 3)];
    using server = await serve((exchange) =>
      exchange.path === "/" && loads.length ? sendText(exchange, loads.shift()!) : sendPart(exchange, plain)
    );
    assert.equal((await failureOf(server.url, { retries: 0 })).code, "not-found");
  });
});

describe("sound that has lists of its own", () => {
  const video = hls("video.m3u8", "-map 0:0"), english = hls("en.m3u8", "-map 0:a");
  const master = (...languages: string[]) =>
    `#EXTM3U\n${
      languages.map((name) =>
        `#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="${name}",LANGUAGE="${name}",URI="${name}.m3u8"\n`
      )
        .join("")
    }#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\nvideo.m3u8\n`;

  test("is a track for each language, and only the one that plays is fetched", async () => {
    const french = hls("fr.m3u8", "-map 0:a -c:a aac -ar 22050");
    using server = await serveTexts({ "": master("en", "fr") }, video, english, french);
    await using recording = await record(server.url);
    assert.deepEqual(recording.player.streamInfo.map(({ language }) => language), [undefined, "en", "fr"]);
    assert.deepEqual(indicesOf(recording), ALL_FRAMES);
    assertUnbroken(recording, SECONDS);
    assert.ok(!server.requests.some(({ path }) => path === "/fr4.ts"));
    recording.player.set("current-audio", 1);
    await recording.playFrom(3);
    assert.equal(recording.chunks[0].rate, 22050);
    assertUnbroken(recording, SECONDS - 3 + 0.05);
  });

  test("may be bare, and is then placed by its ID3 tags", async () => {
    const tag = (seconds: number) => {
      const time = new DataView(new ArrayBuffer(8));
      time.setUint32(4, seconds * 90000);
      const head = "ID3\x04\0\0\0\0\0\x3fPRIV\0\0\0\x35\0\0com.apple.streaming.transportStreamTimestamp\0";
      return [...new TextEncoder().encode(head), ...new Uint8Array(time.buffer)];
    };
    const sound = readFileSync(generate("a.aac", `-i ${clip} -map 0:a -c copy -frames:a 75`));
    const texts = {
      "": master("en"),
      "en.m3u8": listOf(["0.aac", "1.aac"], 1.6) + END,
      // The video's timestamps begin at 11.4 s.
      "0.aac": Uint8Array.from([...tag(11.9), ...sound]),
      "1.aac": Uint8Array.from([...tag(13.5), ...sound]),
    };
    using server = await serveTexts(texts, video);
    await using recording = await record(server.url);
    assertNear(recording.chunks[0].time, 0.5, 0.001, "the start of the sound");
    assertUnbroken(recording, 3.2);
    assert.deepEqual(recording.warnings, []);
  });
});

describe("WebVTT", () => {
  const master = `#EXTM3U
    #EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="s",NAME="English",LANGUAGE="en",URI="text.m3u8"
    #EXT-X-STREAM-INF:BANDWIDTH=1,SUBTITLES="s"\nvideo.m3u8`;
  const video = hls("video.m3u8", "-map 0:0");
  const [hello, across] = ["00:00.200 --> 00:01.800\nhello\n\n", "00:02.500 --> 00:04.500\nacross\n\n"];
  const CUES = [[0.2, 1.6, "hello"], [2.5, 2, "across"]];
  const textsWith = (header: string) => ({
    "": master,
    "text.m3u8": listOf(["0.vtt", "1.vtt"], 3) + END,
    "0.vtt": `WEBVTT\n${header}\n${hello}${across}`,
    "1.vtt": `WEBVTT\n${header}\n${across}`,
  });

  async function cuesOf(url: string, demuxer: string, start?: number): Promise<unknown[]> {
    await using pipeline = parseLaunch(
      `souphttpsrc location=${url} ! ${demuxer} name=demux demux.video_0 ! queue ! fakesink
      demux.subtitle_0 ! queue ! fakesink name=sink signal-handoffs=true async=false`,
    );
    const cues: unknown[] = [];
    pipeline.getByName("sink")!.on("handoff", ({ time, duration, data }: Sample) => {
      cues.push([time, duration, new TextDecoder().decode(data)]);
    });
    if (start !== undefined) {
      await pipeline.pause();
      await pipeline.seek(start);
    }
    await pipeline.play();
    await pipeline.finished();
    return cues;
  }

  for (const header of ["", "X-TIMESTAMP-MAP=LOCAL:00:00:01.000,MPEGTS:1116000\n"]) {
    test(`${header ? "with" : "without"} a map of timestamps gives each cue once, at its time`, async () => {
      using server = await serveTexts(textsWith(header), video);
      assert.deepEqual(await cuesOf(server.url, "hlsdemux"), CUES);
      assert.deepEqual((await cuesOf(server.url, "hlsdemux", 4)).at(-1), CUES[1]);
    });
  }

  test("of a live stream comes as its list grows", async () => {
    const texts = textsWith("X-TIMESTAMP-MAP=MPEGTS:1026000,LOCAL:00:00:00.000\n");
    const names = range(0, SECONDS).map((index) => `video${index}.ts`);
    const soFar: Record<string, string | undefined> = {
      "video.m3u8": listOf(names.slice(0, 3), 1),
      "text.m3u8": listOf(["first.vtt"], 0.2),
    };
    const later: Record<string, string> = { ...texts, "text.m3u8": listOf(["first.vtt", "1.vtt"], 0.2) + END };
    later["first.vtt"] = texts["0.vtt"].replace(across, "");
    using server = await serve((exchange) => {
      const name = exchange.path.slice(1), text = soFar[name] ?? later[name];
      soFar[name] = undefined;
      return text === undefined ? sendPart(exchange, video) : sendText(exchange, text);
    });
    assert.deepEqual(await cuesOf(server.url, "hlsdemux"), CUES);
  });

  test("as ffmpeg writes it is in step with the pictures", async () => {
    const cues = fileOf("cues.vtt", new TextEncoder().encode(`WEBVTT\n\n${hello}`));
    const options = "-map 0:0 -map 1 -c copy -hls_time 1 -hls_playlist_type vod -master_pl_name film.m3u8";
    const path = generate("part.m3u8", `-i ${clip} -i ${cues} ${options} -var_stream_map v:0,s:0,sgroup:subs`);
    using server = await serveTexts({}, path);
    assert.deepEqual(await cuesOf(`${server.url}/film.m3u8`, "hlsdemux"), [CUES[0]]);
  });

  test("is a text track with a language, and one that fails does not stop the film", async () => {
    using server = await serveTexts({ ...textsWith(""), "1.vtt": "<html>" }, video);
    assert.deepEqual((await probe(server.url)).streams.map(({ type, language }) => [type, language]).at(-1), [
      "text",
      "en",
    ]);
    await using recording = new Recording(server.url);
    recording.player.set("current-text", 0);
    await recording.playToEnd();
    assert.equal(recording.frames.length, ALL_FRAMES.length);
    assert.match(recording.warnings.join(), /1\.vtt.*not WebVTT/);
  });

  test("is a text track in DASH too", async () => {
    const path = dash("", "-map 0:0");
    const set =
      `<AdaptationSet mimeType="text/vtt"><Representation><BaseURL>0.vtt</BaseURL></Representation></AdaptationSet>`;
    using server = await serveTexts({
      ...textsWith(""),
      "": readFileSync(path, "utf8").replace("</Period>", `${set}$&`),
    }, path);
    assert.deepEqual(await cuesOf(server.url, "dashdemux"), CUES);
  });
});

test("SAMPLE-AES is an error that says so", async () => {
  const list = readFileSync(plain, "utf8").replace("#EXTINF", `#EXT-X-KEY:METHOD=SAMPLE-AES,URI="key"\n$&`);
  using server = await serveTexts({ "": list }, plain);
  await assert.rejects(probe(server.url), { code: "unsupported", message: /SAMPLE-AES/ });
});
