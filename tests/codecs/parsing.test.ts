import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { decodeSamples, ffprobe, generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { distance, pictures, run, write } from "./lines.ts";

const PICTURE = "-f lavfi -i testsrc=s=64x48:d=1 -pix_fmt yuv420p";
const TONE = "-f lavfi -i sine=d=1:r=48000";
const clip = generate("clip.mp4", `${TONE} ${PICTURE} -c:v libx264 -g 10 -c:a aac`);
const hashes = (path: string) => pictures(path).map(({ hash }) => hash);

test("remuxing changes no picture and no time, from container to container", async () => {
  const steps = [["qtdemux", "matroskamux"], ["matroskademux", "mpegtsmux"], ["tsdemux", "flvmux"], [
    "flvdemux",
    "mp4mux",
  ]];
  const expected = pictures(clip);
  let path = clip;
  for (const [demuxer, muxer] of steps) {
    const video = `filesrc location=${path} ! ${demuxer} name=d d. ! queue ! h264parse ! ${muxer} name=m`;
    path = await write("remuxed", video, "d. ! queue ! aacparse ! m.");
    assert.deepEqual(pictures(path), expected, muxer);
    assert.ok(decodeSamples(path).length >= 48000, muxer);
  }
});

test("remuxing keeps a picture upright", async () => {
  const turned = await write("turned.mp4", `filesrc location=${turn(clip)} ! qtdemux ! h264parse ! mp4mux`);
  assert.deepEqual(pictures(turned), pictures(turn(clip)));
  assert.notDeepEqual(hashes(turned), hashes(clip));
});

/** A copy whose video track's matrix turns it by a quarter. */
function turn(path: string): string {
  const bytes = readFileSync(path);
  const matrix = bytes.indexOf("tkhd") + 44;
  [0, 1, 0, -1, 0].forEach((number, i) => bytes.writeInt32BE(number << 16, matrix + 4 * i));
  const copy = tempPath("turned.mp4");
  writeFileSync(copy, bytes);
  return copy;
}

test("parsers change the stream-format where caps ask", async () => {
  const hevc = generate("hevc.mp4", `${PICTURE} -c:v libx265 -x265-params log-level=none`);
  for (const [path, codec, sized] of [[clip, "h264", "avc"], [hevc, "h265", "hvc1"]]) {
    const toFormat = (format: string) => `${codec}parse ! video/x-${codec},stream-format=${format}`;
    const bare = await write(`bare.${codec}`, `filesrc location=${path} ! qtdemux ! ${toFormat("byte-stream")}`);
    assert.deepEqual(hashes(bare), hashes(path));
    const decoded = await write(
      "back.mkv",
      `filesrc location=${bare} ! ${toFormat(sized)} ! avdec_${codec} ! matroskamux`,
    );
    assert.deepEqual(hashes(decoded), hashes(path));
  }
  const adts = await write("bare.aac", `filesrc location=${clip} ! qtdemux ! aacparse ! audio/mpeg,stream-format=adts`);
  assert.ok(distance(decodeSamples(adts).subarray(1024), decodeSamples(clip)) < 0.01);
});

test("after a file, a parser has a duration and seeks", async () => {
  const formats = [["mp3", "mpegaudioparse ! mpg123audiodec"], ["flac", "flacparse ! flacdec"], [
    "ac3",
    "ac3parse ! a52dec",
  ]];
  for (const [extension, chain] of formats) {
    const pipeline = parseLaunch(`filesrc location=${generate(`tone.${extension}`, TONE)} ! ${chain} ! fakesink`);
    await pipeline.pause();
    assert.ok(Math.abs(Number(pipeline.queryDuration()) - 1e9) < 6e7, chain);
    await pipeline.seek(0.5);
    assert.equal(pipeline.queryPosition(), 500_000_000n, chain);
    await pipeline.stop();
  }
});

test("flacparse gives a bare file its header", async () => {
  for (const [extension, demuxer] of [["mka", "matroskademux !"], ["flac", ""]]) {
    const input = generate(`tone.${extension}`, `${TONE} -c:a flac`);
    const output = await write("bare.flac", `filesrc location=${input} ! ${demuxer} flacparse`);
    assert.equal(readFileSync(output, "latin1").slice(0, 4), "fLaC");
    assert.deepEqual(decodeSamples(output), decodeSamples(input));
  }
});

test("id3demux posts the tags, and passes the audio on", async () => {
  const input = generate("tagged.mp3", `${TONE} -metadata title=Tone`);
  const messages = await run(`filesrc location=${input} ! id3demux ! mpegaudioparse ! avdec_mp3 ! fakesink`);
  assert.equal(messages.find(({ type }) => type === "tag")?.tags.title, "Tone");
});

test("named decoders link to their streams late, and give interleaved audio", async () => {
  const input = generate("both.ogv", `${TONE} ${PICTURE} -ac 2 -c:v libtheora -c:a libvorbis`);
  const video = "d. ! queue ! theoradec ! fakesink";
  const output = await write(
    "sound.wav",
    `filesrc location=${input} ! oggdemux name=d ! queue ! vorbisdec ! wavenc`,
    video,
  );
  assert.equal(ffprobe(output).streams[0].codec_name, "pcm_f32le");
  assert.ok(distance(decodeSamples(output), decodeSamples(input).subarray(0, 90000)) < 1e-6);
});

test("picture decoders read a file by themselves", async () => {
  const input = generate("picture.png", "-f lavfi -i testsrc=s=640x480 -frames:v 1");
  assert.deepEqual(hashes(await write("copy.png", `filesrc location=${input} ! pngdec ! pngenc`)), hashes(input));
  await assert.rejects(run(`filesrc location=${input} ! jpegdec ! fakesink`), { code: "wrong-type" });
});
