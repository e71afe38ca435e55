import assert from "node:assert/strict";
import { readFileSync, statSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { readTool } from "../support/child.ts";
import { decodeFrames, decodeSamples, ffmpeg, ffprobe, generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { AUDIO, distance, FRAMES, pictures, run, SAMPLES, VIDEO, write, writtenByGStreamer } from "./lines.ts";

/** Conda-forge's FFmpeg, which scripts/matrix uses, is built without Theora. */
const isAtHand = (line: string) =>
  !(line.includes("theoraenc") && process.env.PLAYLINE_TEST_STACK?.startsWith("ffmpeg"));
const luma = (path: string) => ffmpeg(["-i", path, ..."-fps_mode passthrough -pix_fmt gray -f rawvideo -".split(" ")]);
const size = async (line: string) => statSync(await write("sized", line)).size;

test("each video encoder and muxer keeps every picture and its time", async () => {
  const original = luma(await write("raw.mkv", `${VIDEO} ! matroskamux`));
  const lines = [
    "x264enc",
    "x264enc ! mp4mux",
    "x264enc ! mpegtsmux",
    "x264enc ! flvmux",
    "x265enc speed-preset=ultrafast ! matroskamux",
    "vp8enc ! webmmux",
    "vp9enc ! webmmux streamable=true",
    "av1enc cpu-used=8 ! mp4mux fragment-duration=100",
    "theoraenc ! oggmux",
    "jpegenc ! avimux",
    "avenc_mpeg4 bitrate=500000 ! qtmux",
  ];
  for (const line of lines.filter(isAtHand)) {
    const path = await write("video", `${VIDEO} ! ${line}`);
    assert.deepEqual(pictures(path).map(({ time }) => time), Array.from({ length: FRAMES }, (_, i) => i * 40), line);
    assert.ok(distance(luma(path), original) < 4, line);
  }
});

test("audio comes back in step, at its exact length", async () => {
  const original = decodeSamples(await write("raw.wav", `${AUDIO} ! wavenc`));
  assert.equal(original.length, SAMPLES);
  const lines = [
    "flacenc",
    "flacenc ! flacparse",
    "flacenc ! matroskamux",
    "lamemp3enc",
    "lamemp3enc ! xingmux ! id3v2mux",
  ];
  for (const line of [...lines, "opusenc ! oggmux", "opusenc ! webmmux", "aiffmux", "mulawenc ! wavenc"]) {
    const samples = decodeSamples(await write("audio", `${AUDIO} ! ${line}`));
    assert.equal(samples.length, SAMPLES, line);
    assert.ok(distance(samples, original) < 0.06, line);
  }
  // The ffmpeg command does not trim the ends of these by what the file states.
  for (const line of ["avenc_aac ! mp4mux", "vorbisenc ! oggmux"]) {
    const path = await write("audio", `${AUDIO} ! ${line}`);
    assert.equal(ffprobe(path).streams[0].duration_ts, SAMPLES, line);
    assert.ok(distance(decodeSamples(path), original.subarray(0, SAMPLES - 1000)) < 0.06, line);
  }
  for (const codec of ["avenc_aac ! faad", "opusenc ! opusdec", "lamemp3enc ! mpg123audiodec", "alawenc ! alawdec"]) {
    assert.equal(decodeSamples(await write("back.wav", `${AUDIO} ! ${codec} ! wavenc`)).length, SAMPLES, codec);
  }
});

test("FLAC can go to a file and to a muxer at once", async () => {
  const muxed = tempPath("muxed.oga");
  const bare = await write(
    "bare",
    `${AUDIO} ! flacenc ! tee name=t ! queue`,
    `t. ! queue ! oggmux ! filesink location=${muxed}`,
  );
  assert.equal(readFileSync(bare, "latin1").slice(0, 4), "fLaC");
  assert.equal(decodeSamples(bare).length, SAMPLES);
  assert.deepEqual(decodeSamples(muxed), decodeSamples(bare));
});

test("wavenc writes what GStreamer's does", async () => {
  const bytes = generate("samples.raw", "-f lavfi -i sine=d=0.03:r=8000 -ac 3 -f s16le");
  for (const format of ["s16le num-channels=1", "s24le num-channels=2", "u8 num-channels=2", "s32le num-channels=1"]) {
    const line = `filesrc location=${bytes} ! rawaudioparse pcm-format=${format} ! wavenc`;
    assert.deepEqual(readFileSync(await write("ours.wav", line)), writtenByGStreamer(line), format);
  }
});

test("the properties for quality and bit rate have their effect", async () => {
  const snow = VIDEO.replace("ball", "snow");
  const noise = AUDIO.replace("audiotestsrc", "audiotestsrc wave=white-noise");
  const cases = [
    [`${snow} ! x264enc bitrate=`, 50, 2000],
    [`${snow} ! x264enc pass=quant quantizer=`, 45, 10],
    [`${snow} ! x265enc speed-preset=ultrafast qp=`, 45, 10],
    [`${snow} ! vp8enc target-bitrate=`, 20000, 2000000],
    [`${snow} ! theoraenc quality=`, 0, 63],
    [`${snow} ! jpegenc quality=`, 20, 95],
    [`${VIDEO} ! videoconvert ! pngenc compression-level=`, 9, 0],
    [`${noise} ! vorbisenc quality=`, 0, 1],
    [`${noise} ! opusenc bitrate=`, 16000, 128000],
    [`${noise} ! lamemp3enc quality=`, 9, 0],
    [`${noise} ! lamemp3enc target=bitrate cbr=true bitrate=`, 32, 192],
    [`${noise} ! avenc_aac bitrate=`, 24000, 128000],
  ] as const;
  for (const [line, less, more] of cases.filter(([line]) => isAtHand(line))) {
    assert.ok(await size(line + less) * 1.3 < await size(line + more), line);
  }
});

test("x264enc follows its peer's profile, and its preset until told otherwise", async () => {
  const stream = async (line: string) => ffprobe(await write("clip.mp4", `${VIDEO} ! ${line} ! mp4mux`)).streams[0];
  assert.equal((await stream("x264enc ! video/x-h264,profile=baseline")).profile, "Constrained Baseline");
  assert.equal((await stream("x264enc")).has_b_frames, 2);
  assert.equal((await stream("x264enc bframes=0")).has_b_frames, 0);
  assert.equal((await stream("x264enc tune=zerolatency")).has_b_frames, 0);
});

test("a snapshot is one picture, in its true colours", async () => {
  for (const encoder of ["pngenc", "jpegenc"]) {
    const frames = decodeFrames(await write("shot", `videotestsrc pattern=red ! ${encoder} snapshot=true`));
    assert.equal(frames.length, 1);
    assert.ok(distance(frames[0].pixel(10, 10), [255, 0, 0]) < 3, encoder);
  }
});

test("faststart puts the index first", async () => {
  const path = await write("fast.mp4", `${VIDEO} ! x264enc ! mp4mux faststart=true`);
  const bytes = readFileSync(path);
  assert.ok(bytes.includes("moov") && bytes.indexOf("moov") < bytes.indexOf("mdat"));
  assert.equal(pictures(path).length, FRAMES);
});

test("a codec that the container cannot hold is a link error", () => {
  assert.throws(() => parseLaunch(`${VIDEO} ! x264enc ! webmmux ! fakesink`), /Cannot link .*x-h264.*x-vp8/);
});

test("streams of their own sources are interleaved, however far one could run ahead", async () => {
  const video = "videotestsrc num-buffers=150 ! video/x-raw,width=64,height=48,framerate=5/1 ! x264enc";
  const audio = "audiotestsrc num-buffers=300 samplesperbuffer=800 ! audio/x-raw,rate=8000 ! m.";
  const path = await write("both.mkv", `${video} ! matroskamux name=m`, audio);
  const listing = readTool(["ffprobe", ..."-v error -show_entries packet=pts_time -of csv=p=0".split(" "), path])
    .match(/^[\d.]+/gm)!.map(Number);
  assert.equal(listing.length, 450);
  assert.ok(listing.every((time, i) => i === 0 || time > listing[i - 1] - 2));
});

test("an encoder's delay does not deadlock a tee", async () => {
  const source = "videotestsrc num-buffers=100 ! video/x-raw,width=64,height=48 ! tee name=t";
  const branches = "t. ! queue max-size-buffers=2 ! fakesink t. ! queue max-size-buffers=2 ! jpegenc ! m.";
  const path = await write("tee.mkv", `${source} ! queue max-size-buffers=2 ! x264enc ! matroskamux name=m`, branches);
  assert.equal(pictures(path).length, 100);
  assert.equal(ffprobe(path).streams.length, 2);
});

test("an eos from the application finishes the file", async () => {
  const path = tempPath("cut.mp4");
  const pipeline = parseLaunch(
    `videotestsrc ! video/x-raw,width=64,height=48 ! x264enc ! mp4mux name=m ! filesink location=${path}
     audiotestsrc ! avenc_aac ! m.`,
  );
  pipeline.setState("playing");
  await until(() => (pipeline.queryPosition() ?? 0n) > 1_000_000_000n, "a second to be written");
  pipeline.sendEvent({ type: "eos" });
  for await (const { type } of pipeline.bus) if (type === "eos") break;
  await pipeline.stop();
  assert.ok(pictures(path).length >= 30);
  assert.ok(decodeSamples(path).length >= 40000);
});

test("after a seek the file holds what follows it", async () => {
  const input = generate("whole.flac", "-f lavfi -i sine=d=2:r=48000");
  for (const writer of ["wavenc", "flacenc", "opusenc ! oggmux"]) {
    const path = tempPath("part");
    const pipeline = parseLaunch(
      `filesrc location=${input} ! decodebin ! audioconvert ! ${writer} ! filesink location=${path}`,
    );
    await pipeline.pause();
    await pipeline.seek(1.5);
    pipeline.setState("playing");
    for await (const { type } of pipeline.bus) if (type === "eos") break;
    await pipeline.stop();
    assert.equal(decodeSamples(path).length, 24000, writer);
  }
});

test("tags go from file to file", async () => {
  const input = generate("tagged.flac", "-f lavfi -i sine=d=0.2 -metadata title=Tïtle -metadata artist=Someone");
  for (const writer of ["wavenc", "flacenc", "vorbisenc ! oggmux", "lamemp3enc ! id3v2mux", "avenc_aac ! mp4mux"]) {
    const { format, streams } = ffprobe(
      await write("out", `filesrc location=${input} ! decodebin ! audioconvert ! ${writer}`),
    );
    const { title, artist } = { ...streams[0].tags as object, ...format.tags as object } as Record<string, string>;
    assert.deepEqual([title, artist], ["Tïtle", "Someone"], writer);
  }
});

test("a format that changes within a file is an error", async () => {
  const parts =
    "audiotestsrc num-buffers=2 ! audio/x-raw,rate=8000 ! c. audiotestsrc num-buffers=2 ! audio/x-raw,rate=16000 ! c.";
  for (const writer of ["wavenc", "flacenc", "audioconvert ! matroskamux"]) {
    await assert.rejects(run(`concat name=c ! ${writer} ! fakesink ${parts}`), /format changed in the middle/, writer);
  }
});
