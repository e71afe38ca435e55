import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSrc, ElementFactory, parseLaunch, type Pipeline } from "../../mod.ts";
import { readTool } from "../support/child.ts";
import { decodeSamples, ffmpeg, ffprobe, generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { AUDIO, FRAMES, pictures, SAMPLES, VIDEO, write } from "./lines.ts";

const cover = readFileSync(generate("cover.png", "-f lavfi -i testsrc=s=32x32 -frames:v 1"));
const image = { data: cover, mimeType: "image/png" };

function tagsOf(path: string): Record<string, string> {
  const { format, streams } = ffprobe(path);
  const all = Object.entries({ ...streams[0].tags as object, ...format.tags as object });
  return Object.fromEntries(all.map(([key, value]) => [key.toLowerCase(), String(value)]));
}

const coverOf = (path: string) => Buffer.from(ffmpeg(["-i", path, ..."-map 0:v -c copy -f rawvideo -".split(" ")]));

function chaptersOf(path: string): string[] {
  const entries = "chapter=start_time,end_time:chapter_tags=title";
  return readTool(["ffprobe", "-v", "error", "-show_entries", entries, "-of", "csv=p=0", path]).trim().split("\n");
}

async function finish(pipeline: Pipeline): Promise<void> {
  pipeline.setState("playing");
  for await (const message of pipeline.bus) {
    if (message.type === "error") throw message.error;
    if (message.type === "eos") break;
  }
  await pipeline.stop();
}

const WRITERS = {
  m4a: "avenc_aac ! mp4mux",
  mka: "vorbisenc ! matroskamux",
  ogg: "vorbisenc ! oggmux",
  mp3: "lamemp3enc ! id3v2mux",
  flac: "flacenc ! avmux_flac",
};

for (const [extension, writer] of Object.entries(WRITERS)) {
  test(`${writer} writes the tags and cover art of a tag event`, async () => {
    const path = tempPath(`song.${extension}`);
    const pipeline = parseLaunch(`${AUDIO} ! ${writer} name=mux ! filesink location=${path}`);
    assert.ok(pipeline.getByName("mux")!.sendEvent({ type: "tag", tags: { title: "a=b:c 'é'", image } }));
    await finish(pipeline);
    assert.equal(tagsOf(path).title, "a=b:c 'é'");
    assert.deepEqual(coverOf(path), cover);
    assert.ok(Math.abs(decodeSamples(path).length - SAMPLES) < 2048, "the sound is there, give or take a block");
  });
}

test("a tag event after the header is written to MP4, and refused by Matroska", async () => {
  for (const [extension, isTaken] of [["m4a", true], ["mka", false]] as const) {
    const path = tempPath(`late.${extension}`);
    const pipeline = parseLaunch(`${AUDIO} ! ${WRITERS[extension]} name=mux ! filesink location=${path}`);
    const mux = pipeline.getByName("mux")!;
    let answer: boolean | undefined;
    mux.srcPads[0].addProbe(
      ["buffer"],
      () => void (answer ??= mux.sendEvent({ type: "tag", tags: { title: "Late" } })),
    );
    await finish(pipeline);
    assert.equal(answer, isTaken);
    assert.equal(tagsOf(path).title, isTaken ? "Late" : undefined);
  }
});

test("a toc event gives chapters, and a bad event says what is wrong", async () => {
  const path = tempPath("book.mka");
  const pipeline = parseLaunch(`${AUDIO} ! ${WRITERS.mka} name=mux ! filesink location=${path}`);
  const mux = pipeline.getByName("mux")!;
  assert.throws(() => mux.sendEvent({ type: "toc", chapters: [{ start: 2, end: 1 }] }), /before its start/);
  assert.throws(() => mux.sendEvent({ type: "tag", tags: { image: "cover.png" } }), /image must be like/);
  mux.sendEvent({
    type: "toc",
    chapters: [{ title: "One", start: 0, end: 0.2 }, { title: "Two", start: 0.2, end: 0.4 }],
  });
  await finish(pipeline);
  assert.deepEqual(chaptersOf(path), ["0.000000,0.200000,One", "0.200000,0.400000,Two"]);
});

test("cover art and chapters go from a demuxer to a muxer, under taginject's tags", async () => {
  const [metadata, picture] = [tempPath("metadata"), tempPath("cover.png")];
  const chapter = (start: number, title: string) =>
    `[CHAPTER]\nTIMEBASE=1/1\nSTART=${start}\nEND=${start + 1}\ntitle=${title}\n`;
  writeFileSync(metadata, `;FFMETADATA1\ntitle=Old\nalbum=Kept\n${chapter(0, "One")}${chapter(1, "Two")}`);
  writeFileSync(picture, cover);
  const source = generate(
    "source.m4a",
    `-f lavfi -i sine=d=2 -i ${picture} -i ${metadata} -map 0 -map 1 -map_metadata 2 -c:v copy -disposition:v attached_pic`,
  );
  for (const [name, muxer] of [["copy.m4a", "mp4mux"], ["copy.mka", "matroskamux"]]) {
    const inject = String.raw`taginject tags="title=007,artist=\"A, B\""`;
    const path = await write(name, `filesrc location=${source} ! qtdemux ! ${inject} ! ${muxer}`);
    const { title, artist, album } = tagsOf(path);
    assert.deepEqual({ title, artist, album }, { title: "007", artist: "A, B", album: "Kept" });
    assert.deepEqual(coverOf(path), cover);
    assert.deepEqual(chaptersOf(path).map((row) => row.split(",")[2]), ["One", "Two"]);
  }
});

test("taginject's tags pass through an encoder, and other text is refused", async () => {
  const path = await write("a.ogg", `${AUDIO} ! taginject tags="title=testsrc,artist=gstreamer" ! vorbisenc ! oggmux`);
  assert.equal(tagsOf(path).artist, "gstreamer");
  assert.throws(() => ElementFactory.make("taginject", { tags: "title" }), /tags such as/);
});

test("avmux_ and avdemux_ are libavformat's formats, and are listed", async () => {
  const names = ElementFactory.list().map(({ name }) => name);
  for (const name of ["avmux_nut", "avmux_mp4", "avdemux_nut", "avdemux_mov"]) assert.ok(names.includes(name), name);
  const nut = await write("a.nut", `${VIDEO} ! x264enc ! avmux_nut name=mux`, `${AUDIO} ! queue ! mux.`);
  assert.equal(decodeSamples(nut).length, SAMPLES);
  const flv = await write("a.flv", `filesrc location=${nut} ! avdemux_nut ! h264parse ! avmux_flv`);
  assert.equal(pictures(flv).length, FRAMES);
  await assert.rejects(write("a.wav", `${VIDEO} ! x264enc ! avmux_wav`), /cannot write its wav file/);
});

test("RGBA from an appsrc is encoded as 4:2:0, and decodebin3 reads it", async () => {
  const path = tempPath("a.mp4");
  const pipeline = parseLaunch`appsrc name=in caps=video/x-raw,format=RGBA,width=64,height=48,framerate=25/1 !
    videoconvert ! x264enc ! mp4mux ! filesink location=${path}`;
  const finished = finish(pipeline);
  const source = pipeline.getByName("in") as AppSrc;
  await source.push(new Uint8Array(64 * 48 * 4));
  source.end();
  await finished;
  assert.equal(ffprobe(path).streams[0].pix_fmt, "yuv420p");
  for (const reader of [`filesrc location=${path} ! decodebin3`, `uridecodebin3 uri=file://${path}`]) {
    assert.equal(readFileSync(await write("a.yuv", reader)).length, 64 * 48 * 1.5);
  }
  const copy = tempPath("played.yuv");
  await finish(parseLaunch(`playbin3 uri=file://${path} video-sink="filesink location=${copy}"`));
  assert.equal(readFileSync(copy).length, 64 * 48 * 1.5);
});
