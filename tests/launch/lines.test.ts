/** Lines as people type them, whose output is heard, shown or encoded, and so has no bytes to compare. */
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { decodeFrames, decodeSamples, ffprobe, indexedClip, noiseFile, readFrameIndex } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { runToEnd } from "./run_line.ts";

const desktop = (await startDesktop()).apply();
const clip = indexedClip({ name: "clip.mp4", seconds: 0.6, sound: true });

async function run(line: string): Promise<void> {
  await using pipeline = parseLaunch(line);
  await runToEnd(pipeline);
}

const codecsOf = (path: string) => ffprobe(path).streams.map((stream) => stream.codec_name).sort();
const peakOf = (samples: Float32Array) => samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);

test("a decoded file is heard whole", async () => {
  const { path, samples } = noiseFile({ name: "noise.flac", seconds: 0.3 });
  await using recorder = await desktop.sound.record();
  await run(`filesrc location=${path} ! decodebin ! audioconvert ! audioresample ! pulsesink`);
  assert.deepEqual(align(await recorder.waitForSilence(), samples).map(({ length }) => length), [samples.length]);
});

test("a tone is heard at its volume, beside its scope", async () => {
  await using recorder = await desktop.sound.record();
  await run(`audiotestsrc num-buffers=10 ! audioconvert ! volume volume=0.25 ! level ! tee name=t
    t. ! queue ! audioconvert ! autoaudiosink t. ! queue ! audioconvert ! wavescope ! videoconvert ! autovideosink`);
  assert.ok(Math.abs(peakOf(await recorder.waitForSilence()) - 0.2) < 0.03);
});

for (
  const [name, line] of Object.entries({
    "named pads and decoders": `filesrc location=${clip.path} ! qtdemux name=d
      d.video_0 ! queue ! h264parse ! avdec_h264 ! videoconvert ! autovideosink
      d.audio_0 ! queue ! aacparse ! avdec_aac ! audioconvert ! audioresample ! autoaudiosink`,
    "a playbin with a bin for its sink": `playbin uri=file://${clip.path} volume=0.5
      video-sink="videoconvert ! videoflip method=rotate-180 ! videoflip video-direction=180 ! ximagesink"`,
  })
) {
  test(`${name}: the last frame is shown`, async () => {
    await using pipeline = parseLaunch(line);
    await pipeline.play();
    await pipeline.finished();
    await desktop.screen.waitForPicture((picture) => readFrameIndex(picture) === clip.frames - 1, "the last frame");
  });
}

test("thumbnails are numbered, scaled and spaced", async () => {
  const folder = tempFolder();
  await run(`uridecodebin uri=file://${clip.path} ! videoconvert ! videoscale ! videorate !
    video/x-raw,width=160,height=90,framerate=5/1 ! jpegenc ! multifilesink location=${folder}/thumb-%03d.jpg`);
  const names = readdirSync(folder).sort();
  assert.deepEqual(names.slice(0, 3), ["thumb-000.jpg", "thumb-001.jpg", "thumb-002.jpg"]);
  const [second] = decodeFrames(`${folder}/${names[1]}`);
  assert.deepEqual([second.width, second.height, readFrameIndex(second)], [160, 90, 5]);
});

test("a file is transcoded", async () => {
  const out = tempPath("out.ogg");
  const { path, samples } = noiseFile({ name: "noise.flac", seconds: 0.5 });
  await run(`filesrc location=${path} ! decodebin ! audioconvert ! vorbisenc ! oggmux ! filesink location=${out}`);
  assert.deepEqual(codecsOf(out), ["vorbis"]);
  assert.ok(Math.abs(decodeSamples(out, "-ac 1").length - samples.length) < 2048);
});

test("picture and sound are encoded and muxed", async () => {
  const out = tempPath("out.mp4");
  await run(`videotestsrc num-buffers=10 ! textoverlay text="Room 2" ! timeoverlay ! videoconvert ! x264enc ! queue !
    mp4mux name=m ! filesink location=${out} audiotestsrc num-buffers=15 ! audioconvert ! avenc_aac ! queue ! m.`);
  assert.deepEqual(codecsOf(out), ["aac", "h264"]);
  assert.equal(decodeFrames(out).length, 10);
  assert.ok(peakOf(decodeSamples(out)) > 0.7);
});

test("a recording is a whole file", async () => {
  const out = tempPath("recording.flac");
  await run(`pulsesrc num-buffers=20 ! audioconvert ! flacenc ! filesink location=${out}`);
  assert.deepEqual(codecsOf(out), ["flac"]);
  assert.ok(Number(ffprobe(out).format.duration) > 0.1);
});
