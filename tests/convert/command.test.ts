import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { decodeFrames, decodeSamples, ffprobe, generate, indexedClip, noiseFile } from "../support/media.ts";
import { isNear } from "../support/picture.ts";
import { runPlayline, startPlayline } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, durationOf, indices, range, streamOf } from "./written.ts";

const clip = indexedClip({ name: "clip.mp4", seconds: 1, width: 96, height: 48, sound: true }).path;

async function launch(line: string): Promise<void> {
  await using pipeline = parseLaunch(line);
  await pipeline.play();
  await pipeline.finished();
}

test("the command joins, cuts and resizes", async () => {
  const path = tempPath("out.mp4");
  const args = ["convert", clip, clip, path, "--start=0.6", "--end", "1.4", "--width=64", "--no-audio", "--title=Dawn"];
  assert.deepEqual(await runPlayline(args), { code: 0, signal: null, stdout: "", stderr: "" });
  assert.deepEqual(indices(path), [...range(15, 25), ...range(0, 10)]);
  const { streams, format } = ffprobe(path);
  assert.deepEqual([streams.length, streams[0].width, format.tags.title], [1, 64, "Dawn"]);

  const again = await runPlayline(["convert", clip, path]);
  assert.deepEqual([again.code, /exists already. Add --overwrite/.test(again.stderr)], [1, true]);
  assert.equal((await runPlayline(["convert", clip, path, "-y", "--video-codec=copy", "--width=64"])).code, 2);
});

test("the command reads standard input", async () => {
  const [sound, path] = [noiseFile().path, tempPath("piped.flac")];
  assert.equal((await runPlayline(["convert", "-", path], { input: readFileSync(sound) })).code, 0);
  assert.deepEqual(decodeSamples(path), decodeSamples(sound));
});

test("Ctrl-C gives a conversion up, and leaves nothing", async () => {
  const [long, path] = [generate("long.mp4", `-stream_loop 999 -i ${clip} -an -c copy`), tempPath("slow.webm")];
  await using command = startPlayline(["convert", long, path, "--width=1280"]);
  await command.waitFor(() => readdirSync(dirname(path)).length > 0, "the work to begin");
  command.kill("SIGINT");
  assert.equal((await command.exited()).code, 130);
  assert.deepEqual(readdirSync(dirname(path)), []);
});

test("encodebin encodes to its profile, and copies what is coded already", async () => {
  const profiles = {
    "webm": ["vp9", "opus"],
    "video/webm:video/x-raw,width=64,height=32->video/x-vp8:audio/x-vorbis": ["vp8", "vorbis"],
    "video/quicktime,variant=iso:video/x-h264:audio/mpeg,mpegversion=4": ["h264", "aac"],
  };
  for (const [profile, codecs] of Object.entries(profiles)) {
    const path = tempPath("out");
    await launch(
      `uridecodebin uri=file://${clip} name=d d. ! e. d. ! e. encodebin name=e profile="${profile}" ! filesink location=${path}`,
    );
    assert.deepEqual(["video", "audio"].map((type) => streamOf(path, type).codec_name), codecs);
    assert.equal(streamOf(path, "video").width, profile.includes("->") ? 64 : 96);
    assert.deepEqual(indices(path), range(0, 25));
  }
  const copy = tempPath("copy.mkv");
  await launch(`filesrc location=${clip} ! qtdemux ! video/x-h264 ! encodebin profile=mkv ! filesink location=${copy}`);
  assert.deepEqual(decodeFrames(copy), decodeFrames(clip));
  await assert.rejects(launch(`videotestsrc ! encodebin profile=flac ! fakesink`), /its profile has no video/);
  await assert.rejects(launch(`audiotestsrc ! encodebin ! fakesink`), /set "profile"/);
  await assert.rejects(launch(`encodebin profile=video/webm:video/x-h264`), /WebM cannot hold h264/);
});

test("avenc_gif gives colours, and the input's length", async () => {
  const path = tempPath("line.gif");
  await launch(
    `videotestsrc pattern=red num-buffers=50 ! video/x-raw,framerate=25/1 ! videoconvert ! avenc_gif ! filesink location=${path}`,
  );
  assert.ok(isNear(decodeFrames(path)[0].pixel(9, 9), [255, 0, 0]));
  assertNear(durationOf(path), 2, 0.011);
});
