import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { convert, probe } from "../../mod.ts";
import { decodeFrames, decodeSamples, ffmpeg, ffprobe, generate, indexedClip, noiseFile } from "../support/media.ts";
import { isNear } from "../support/picture.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import {
  assertNear,
  chaptersOf,
  collector,
  durationOf,
  fates,
  ffmpegLog,
  indices,
  quiet,
  range,
  streamOf,
} from "./written.ts";

const clip = indexedClip({ name: "clip.mp4", seconds: 1, width: 160, height: 120, sound: true });
const sound = noiseFile({ seconds: 0.5 });

function fileOf(name: string, content: string | Uint8Array): string {
  const path = tempPath(name);
  writeFileSync(path, content);
  return path;
}

test("each container gets what it commonly holds, copied where it can be", async () => {
  const wanted = {
    mp4: ["video h264 copied", "audio aac copied"],
    mov: ["video h264 copied", "audio aac copied"],
    mkv: ["video h264 copied", "audio aac copied"],
    ts: ["video h264 copied", "audio aac copied"],
    m3u8: ["video h264 copied", "audio aac copied"],
    webm: ["video vp9 encoded", "audio opus encoded"],
    gif: ["video gif encoded", "audio aac dropped"],
    m4a: ["video h264 dropped", "audio aac copied"],
    mp3: ["video h264 dropped", "audio mp3 encoded"],
    ogg: ["video h264 dropped", "audio vorbis encoded"],
    opus: ["video h264 dropped", "audio opus encoded"],
    flac: ["video h264 dropped", "audio flac encoded"],
    wav: ["video h264 dropped", "audio pcm_s16le encoded"],
  };
  for (const [ending, streams] of Object.entries(wanted)) {
    const [path, warnings] = [tempPath(`out.${ending}`), [] as string[]];
    const result = await convert(clip.path, path, { onWarning: ({ message }) => warnings.push(message) });
    assert.deepEqual(fates(result), streams, ending);
    const dropped = result.streams.filter(({ action }) => action === "dropped");
    assert.deepEqual(warnings.map((text) => text.split(": ").at(-1)), dropped.map(({ reason }) => reason));
    const codecs = result.streams.filter((stream) => !dropped.includes(stream)).map(({ codec }) => codec);
    assert.deepEqual(ffprobe(path).streams.map(({ codec_name }) => codec_name), codecs);
    assertNear(durationOf(path), 1, 0.06, ending);
    assertNear(result.duration, 1, 0.03, ending);
    const sizes = readdirSync(dirname(path)).map((name) => statSync(join(dirname(path), name)).size);
    assert.equal(result.size, sizes.reduce((sum, size) => sum + size));
    if (streams[0] !== "video h264 dropped") assert.deepEqual(indices(path), range(0, 25), ending);
  }
});

test("a stream gets a form that needs no seeking, and is closed", async () => {
  for (const container of ["mp4", "mov", "mkv", "webm", "ts", "gif", "m4a", "mp3", "ogg", "opus", "flac", "wav"]) {
    const { stream, bytes, isClosed } = collector();
    const { size, streams } = await convert(clip.path, stream, { container, ...quiet });
    assert.deepEqual([size, isClosed()], [bytes().length, true]);
    const count = (options: string) => ffmpeg(`-i - ${options} -`, bytes()).length;
    if (streams[0].action !== "dropped") {
      assert.equal(count("-fps_mode passthrough -s 2x2 -pix_fmt gray -f rawvideo"), 100);
    }
    if (streams[1].action !== "dropped") assertNear(count("-ac 1 -f u8"), 48_000, 2400, container);
  }
});

test("encoded sound has the input's exact length", async () => {
  const odd = generate("odd.wav", "-f lavfi -i sine=r=48000 -af atrim=end_sample=30001");
  for (const ending of ["m4a", "mp4", "mp3", "ogg", "opus", "webm", "mkv", "flac", "wav"]) {
    const path = tempPath(`odd.${ending}`);
    await convert(odd, path, ending === "mkv" ? { audio: { codec: "opus" } } : {});
    const length = /m4a|mp4/.test(ending)
      ? Math.round((await probe(path)).duration! * 48_000)
      : decodeSamples(path).length;
    assert.equal(length, 30_001, ending);
  }
});

test("lossless sound keeps every bit", async () => {
  const deep = generate("deep.flac", "-f lavfi -i anoisesrc=d=0.2 -sample_fmt s32");
  for (const [input, ending] of [[sound.path, "flac"], [deep, "wav"], [deep, "mka"]]) {
    const path = tempPath(`same.${ending}`);
    await convert(input, path);
    assert.deepEqual(decodeSamples(path), decodeSamples(input), ending);
  }
});

test("tracks, languages, flags, subtitles, chapters, tags and cover art are kept", async () => {
  const cover = generate("cover.png", "-f lavfi -i color=red:s=16x16 -frames:v 1");
  const cues = fileOf("cues.srt", "1\n00:00:00,200 --> 00:00:00,800\ncafé\n");
  const facts = fileOf(
    "facts.txt",
    ";FFMETADATA1\ntitle=Dawn\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=4\ntitle=One\n" +
      "[CHAPTER]\nTIMEBASE=1/10\nSTART=4\nEND=10\ntitle=Two\n",
  );
  const film = generate(
    "film.mkv",
    `-i ${clip.path} -i ${cues} -i ${facts} -map 0:v -map 0:a -map 0:a -map 1 -map_metadata 2 -c copy ` +
      "-metadata:s:a:0 language=fra -metadata:s:a:1 language=deu -metadata:s:s language=spa " +
      `-disposition:a:0 0 -disposition:a:1 default -attach ${cover} -metadata:s:t mimetype=image/png`,
  );
  for (const [ending, text] of [["mp4", "mov_text"], ["mkv", "subrip"], ["webm", "webvtt"]]) {
    const path = tempPath(`kept.${ending}`);
    await convert(film, path, quiet);
    const { streams, format } = ffprobe(path);
    const tracks = streams.filter(({ codec_type }) => codec_type === "audio" || codec_type === "subtitle");
    assert.deepEqual(tracks.map(({ tags }) => tags.language), ["fra", "deu", "spa"], ending);
    assert.deepEqual(tracks.slice(0, 2).map(({ disposition }) => disposition.default), [0, 1], ending);
    assert.equal(tracks[2].codec_name, text);
    assert.match(new TextDecoder().decode(ffmpeg(`-i ${path} -f srt -`)), /00,[12]\d\d --> 00:00:00,[78]\d\d\ncafé/);
    assert.equal(format.tags.title, "Dawn");
    assert.deepEqual(chaptersOf(path).map(([title, start]) => [title, start.toFixed(1)]), [["One", "0.0"], [
      "Two",
      "0.4",
    ]]);
    if (ending !== "webm") assert.deepEqual((await probe(path)).tags.image?.data, new Uint8Array(readFileSync(cover)));
  }
});

test("tags are laid over the input's, taken literally, or left out", async () => {
  const image = {
    data: new Uint8Array(readFileSync(generate("c.jpg", "-f lavfi -i color=s=16x16 -frames:v 1"))),
    mimeType: "image/jpeg",
  };
  const tagged = generate("tagged.flac", `-i ${sound.path} -metadata TITLE=Old -metadata artist=Ada -metadata album=A`);
  const title = "100%d; a=b \\ [x]'{y}' 音";
  for (const ending of ["mp3", "m4a", "flac", "opus", "ogg", "mka"]) {
    const path = join(tempFolder(), `${title}%v.${ending}`);
    await convert(tagged, path, { tags: { title, album: null, "track-number": 3, image } });
    const { tags } = await probe(path);
    assert.deepEqual([tags.title, tags.artist, tags.album, tags["track-number"], tags.image], [
      title,
      "Ada",
      undefined,
      3,
      image,
    ], ending);
  }
  const placed = generate(
    "placed.mp4",
    `-i ${clip.path} -c copy -metadata location=+48.8+002.3/ -metadata creation_time=2020-01-01T00:00:00Z`,
  );
  const bare = tempPath("bare.mp4");
  await convert(placed, bare, { tags: false });
  assert.doesNotMatch(JSON.stringify(ffprobe(bare)), /"location|2020-/);
});

test("an HLS playlist may have any name, in any folder", async () => {
  const path = join(tempFolder(), "100%v %d #1.m3u8");
  await convert(indexedClip({ name: "long.webm", seconds: 6, fps: 5, width: 64, height: 32 }).path, path);
  assert.equal(readdirSync(dirname(path)).length, 3);
  assert.deepEqual(
    indices(fileOf(
      "all.ts",
      new Uint8Array(
        readFileSync(path, "utf8").match(/^[\w.-]+\.ts$/gm)!.flatMap((
          name,
        ) => [...readFileSync(join(dirname(path), name))]),
      ),
    )),
    range(0, 30),
  );
});

test("what is encoded suits a browser: 4:2:0, even, upright, tagged, and with its index first", async () => {
  const odd = generate("odd.mov", "-f lavfi -i color=0x20c040:s=162x122:d=0.2,format=rgb24,crop=161:121 -c:v png");
  const path = tempPath("odd.mp4");
  await convert(odd, path);
  const { pix_fmt, width, height, color_space, color_range, color_primaries, color_transfer } = streamOf(path, "video");
  assert.deepEqual([pix_fmt, width, height, color_range], ["yuv420p", 160, 120, "tv"]);
  assert.ok(color_space && color_primaries && color_transfer);
  assert.ok(isNear(decodeFrames(path)[0].pixel(80, 60), [32, 192, 64], 4));
  const bytes = readFileSync(path);
  assert.ok(bytes.indexOf("moov") < bytes.indexOf("mdat"));
});

test("rotation and pixel aspect are kept, or applied where the container cannot say them", async () => {
  const turned = generate("turned.mp4", `-i ${clip.path} -an -c copy -metadata:s:v rotate=90`);
  const [wanted] = decodeFrames(turned);
  for (const [ending, action] of [["mov", "copied"], ["mkv", "encoded"]]) {
    const path = tempPath(`turned.${ending}`);
    assert.equal((await convert(turned, path)).streams[0].action, action);
    assert.ok(decodeFrames(path)[0].difference(wanted) < 3, ending);
  }
  const wide = generate("wide.mp4", "-f lavfi -i testsrc2=s=80x60:d=0.2,setsar=2");
  for (const [video, size] of [[{ quality: 50 }, "80 60 2:1"], [{ width: 64 }, "64 24 1:1"]] as const) {
    const path = tempPath("wide.mp4");
    await convert(wide, path, { video });
    const { width, height, sample_aspect_ratio } = streamOf(path, "video");
    assert.equal(`${width} ${height} ${sample_aspect_ratio}`, size);
  }
});

test("a GIF has its own colours and the input's length, with one palette or many", async () => {
  const green = generate("green.mp4", "-f lavfi -i color=0x20c040:s=64x48:r=30:d=1.5");
  for (const input of [green, new Blob([ffmpeg(`-i ${green} -c copy -f mpegts -`)]).stream()]) {
    const path = tempPath("green.gif");
    await convert(input, path);
    const frames = decodeFrames(path);
    assert.equal(frames.length, 45);
    assert.ok(isNear(frames[44].pixel(30, 20), [32, 192, 64], 4));
    assertNear(durationOf(path), 1.5, 0.011);
  }
});

test("the options of the video have their effect", async () => {
  const noisy = generate("noisy.mp4", "-f lavfi -i testsrc2=s=160x120:d=1,noise=alls=30:allf=t -preset ultrafast");
  async function write(video, ending = "mp4") {
    const path = tempPath(`video.${ending}`);
    return { path, ...await convert(noisy, path, { video }), stream: streamOf(path, "video") };
  }
  assert.ok((await write({ quality: 90 })).size > 3 * (await write({ quality: 30 })).size);
  assert.ok((await write({ quality: 90 }, "webm")).size > 3 * (await write({ quality: 20 }, "webm")).size);
  assert.ok((await write({ bitrate: 800_000 })).size > 3 * (await write({ bitrate: 100_000 })).size);
  assert.deepEqual(fates(await write({ codec: "h264" })), ["video h264 encoded"]);
  assert.equal((await write({ codec: "hevc" })).stream.codec_name, "hevc");
  assert.equal((await write({ codec: "libvpx" }, "webm")).stream.codec_name, "vp8");
  assert.equal((await write({ options: { profile: "baseline" } })).stream.profile, "Constrained Baseline");
  const { stream } = await write({ filter: "crop=120:40", height: 20, frameRate: 10 });
  assert.deepEqual([stream.width, stream.height, stream.nb_frames, stream.avg_frame_rate], [60, 20, "10", "10/1"]);
});

test("the options of the audio have their effect", async () => {
  const path = tempPath("audio.mp3");
  await convert(sound.path, path, { audio: { rate: 22_050, channels: 1, bitrate: 32_000, filter: "atempo=0.5" } });
  const { sample_rate, channels, bit_rate } = streamOf(path, "audio");
  assert.deepEqual([sample_rate, channels, bit_rate], ["22050", 1, "32000"]);
  assertNear(decodeSamples(path).length / 22_050, 1, 0.05);
});

test("loudness is reached, from a file and from a stream", async () => {
  const talk = generate("talk.wav", "-f lavfi -i anoisesrc=d=5:c=pink:a=0.05:seed=1,tremolo=f=1:d=0.6");
  const cases = [[talk, -18, 0.2], [talk, -45, 0.2], [new Blob([readFileSync(talk)]).stream(), -20, 1.5]] as const;
  for (const [input, loudness, margin] of cases) {
    const path = tempPath("level.flac");
    await convert(input, path, { audio: { loudness, channels: 2 } });
    assertNear(
      Number(/I:\s+(\S+) LUFS\s+Threshold/.exec(ffmpegLog(path, "info", "-af", "ebur128"))![1]),
      loudness,
      margin,
    );
    assert.equal(decodeSamples(path).length, 2 * 5 * 48_000);
  }
});

test("progress rises to the whole, and a stream that is turned off does not warn", async () => {
  const seen: number[][] = [];
  const onWarning = () => assert.fail("it warned");
  const result = await convert(clip.path, tempPath("mute.webm"), {
    audio: false,
    onWarning,
    onProgress: (...all) => seen.push(all),
  });
  assert.deepEqual(result.streams[1], {
    type: "audio",
    action: "dropped",
    codec: "aac",
    reason: `the option "audio" is false`,
  });
  assert.deepEqual([seen[0], seen.at(-1)], [[0, 1], [1, 1]]);
  assert.ok(seen.every(([position], index) => position >= (seen[index - 1]?.[0] ?? 0)));
});
