import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { probe, snapshot, videoFrames } from "../../mod.ts";
import { sendFile, serve } from "../network/server.ts";
import { decodeFrames, generate, indexedClip, readFrameIndex } from "../support/media.ts";
import { runPlayline } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { indices, INPUT_KINDS, range } from "./inputs.ts";

const TITLE = "Tom \x1b]0;owned\x07\x9b31m& Jerry\u202e";
const chapters = tempPath("chapters.txt");
writeFileSync(chapters, ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=Opening\n");
const film = generate("film.mkv", [
  ..."-f lavfi -i testsrc2=s=160x120:r=10:d=2 -f lavfi -i sine=d=2 -i".split(" "),
  chapters,
  ..."-vf setsar=2 -c:a flac -metadata:s:a language=fra -metadata".split(" "),
  `title=${TITLE}`,
]);
const tone = generate("tone.wav", "-f lavfi -i sine=d=0.5");

test("probe tells of the container, streams, tags and chapters, from every kind of input", async () => {
  for (const [kind, as] of Object.entries(INPUT_KINDS)) {
    const { container, duration, seekable, tags, chapters, streams: [video, audio, ...others] } = await probe(as(film));
    assert.match(container, /^matroska/);
    assert.deepEqual([duration, seekable, tags.title, others], [2, kind !== "stream", TITLE, []], kind);
    assert.deepEqual(chapters, [{ title: "Opening", start: 0, end: 0.5 }]);
    const { type, codec, width, height, frameRate, pixelAspectRatio } = video;
    assert.deepEqual([type, codec, width, height, frameRate, pixelAspectRatio], ["video", "h264", 160, 120, 10, 2]);
    assert.deepEqual([audio.type, audio.codec, audio.sampleRate, audio.channels], ["audio", "flac", 44_100, 1]);
    assert.match(audio.language!, /^fr/);
  }
});

test("a song's tags are the file's, in every container", async () => {
  for (const type of ["mp3", "ogg", "opus", "flac", "m4a"]) {
    const { tags } = await probe(generate(`song.${type}`, "-f lavfi -i sine=d=0.2 -metadata artist=Nobody"));
    assert.equal(tags.artist, "Nobody", type);
  }
});

test("cover art is a tag and no video", async () => {
  const cover = generate("cover.jpg", "-f lavfi -i testsrc2=s=64x64 -frames:v 1");
  const path = generate("song.mp3", `-i ${tone} -i ${cover} -map 0 -map 1 -c:v copy -disposition:v attached_pic`);
  const { streams, tags } = await probe(path);
  assert.deepEqual(streams.map(({ type }) => type), ["audio"]);
  assert.deepEqual(tags.image, { mimeType: "image/jpeg", data: new Uint8Array(readFileSync(cover)) });
  await assert.rejects(videoFrames(path).next(), /it has no video/);
});

test("a legacy tag is read in the code page that is named", async () => {
  const path = generate("legacy.mp3", `-i ${tone} -id3v2_version 0`);
  appendFileSync(path, Uint8Array.of(84, 65, 71, 0xcf, 0xf0, 0xe8, 0xe2, 0xe5, 0xf2, ...new Uint8Array(119)));
  assert.equal((await probe(path)).tags.title, "Ïðèâåò");
  assert.equal((await probe(path, { tagEncoding: "windows-1251" })).tags.title, "Привет");
});

test("a duration counts from 0, and is undefined where it is unknown", async () => {
  const { duration } = await probe(generate("late.ts", `-i ${film} -an -c copy -output_ts_offset 600`));
  assert.ok(Math.abs(duration! - 2) < 0.11, `${duration}`);
  assert.equal((await probe(generate("live.webm", `-i ${tone} -live 1`))).duration, undefined);
});

test("a path is a path, and the content says what a file is", async () => {
  for (const name of ["take #1 100%20.wav", "13:50.wav", "-dash.wav", "привет 音.wav", "concat:a|b.wav", "wav.MP3"]) {
    const path = tempPath(name);
    copyFileSync(tone, path);
    for (const input of [path, INPUT_KINDS.URL(path)]) assert.equal((await probe(input)).container, "wav", name);
  }
  await assert.rejects(probe(`concat:${tone}|${tone}`), { code: "not-found" });
});

test("a server gives the same frames, whether or not it knows ranges", async () => {
  const { path } = indexedClip({ name: "clip.mp4", width: 64, height: 32, seconds: 4 });
  using server = await serve((exchange) =>
    sendFile(exchange, readFileSync(path), { ranges: exchange.path === "/yes" })
  );
  for (const url of [`${server.url}/yes`, `${server.url}/no`]) {
    assert.equal((await probe(url)).duration, 4);
    assert.deepEqual(await indices(url, { start: 0.4, every: 1.6 }), range(10, 100, 40));
    assert.deepEqual(await indices((await fetch(url)).body!, { start: 3.9 }), [97, 98, 99]);
  }
});

test("playline probe describes each file that it can, and lets no tag steer the terminal", async () => {
  const [text, json] = await Promise.all([
    runPlayline(["probe", film, tempPath("absent.mp4"), tone]),
    runPlayline(["probe", "--json", film, tone]),
  ]);
  assert.equal(text.code, 1);
  assert.match(text.stderr, /absent\.mp4: there is no such file/);
  assert.match(
    text.stdout,
    /duration +0:02\.000\n +video +h264, 160x120, 10 frames\/s.*title +Tom & Jerry\n.*tone\.wav/s,
  );
  assert.doesNotMatch((text.stdout + json.stdout).replaceAll("\n", ""), /[\p{Cc}\u202e]/u);
  const [first, second] = json.stdout.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual([json.code, first.file, first.tags.title, second.duration], [0, film, TITLE, 0.5]);
  assert.match(first.streams[0].caps, /^video\/x-h264/);
});

test("playline snapshot writes the picture, or nothing", async () => {
  const { path } = indexedClip();
  const [picture, unwritten] = [tempPath("picture.jpg"), tempPath("unwritten.png")];
  const [made, failed] = await Promise.all([
    runPlayline(["snapshot", path, picture, "--at=0:01.2", "--width", "160"]),
    runPlayline(["snapshot", tone, unwritten]),
  ]);
  assert.deepEqual([made.code, failed.code, existsSync(unwritten)], [0, 1, false]);
  assert.match(failed.stderr, /it has no video/);
  assert.equal(readFrameIndex(decodeFrames(picture)[0]), 30);
  assert.deepEqual(new Uint8Array(readFileSync(picture)), await snapshot(path, { at: 1.2, width: 160, type: "jpeg" }));
});
