import assert from "node:assert/strict";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import {
  AppSink,
  type AudioSample,
  ElementFactory,
  parseBin,
  parseLaunch,
  PlayBin,
  type VideoSample,
} from "../../mod.ts";
import { noDesktop } from "../support/desktop.ts";
import { decodeFrames, ffmpeg, generate, indexedClip, noiseFile, readFrameIndex } from "../support/media.ts";
import { isNear, Picture } from "../support/picture.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { playToEnd, toPicture, watchedPlayer } from "./players.ts";

const PICTURE = "-f lavfi -i testsrc2=s=160x120:r=10:d=0.5";
const clip = indexedClip({ seconds: 1, fps: 30, sound: true, width: 64, height: 48 });
const plain = generate("plain.mp4", PICTURE);

function rgbPlayer(uri: string, properties = {}) {
  const sink = parseBin("capsfilter caps=video/x-raw,format=RGB ! fakesink");
  return watchedPlayer({ uri, "video-sink": sink, ...properties });
}

test("all eight ways of turning and mirroring come out upright", async () => {
  const ONE = 0x10000;
  const matrices = [1, -1].flatMap((a) => [1, -1].flatMap((b) => [[a, 0, 0, b], [0, a, b, 0]]));
  for (const [a, b, c, d] of matrices) {
    const [bytes, path] = [readFileSync(plain), tempPath("turned.mp4")];
    [a, b, 0, c, d].forEach((value, i) => bytes.writeInt32BE(value * ONE, bytes.indexOf("tkhd") + 44 + 4 * i));
    writeFileSync(path, bytes);
    await using watched = rgbPlayer(path);
    await watched.player.pause();
    const [expected] = decodeFrames(path, "-frames:v 1");
    assert.deepEqual(watched.player.videoSize, { width: expected.width, height: expected.height });
    assert.ok(toPicture(watched.player.get("sample")).difference(expected) < 8, `matrix ${[a, b, c, d]}`);
  }
});

test("pixel aspect, odd sizes and a change of size reach the sink as they are", async () => {
  const changing = generate("changing.ts", `${PICTURE} -c:v h264`);
  appendFileSync(changing, ffmpeg(`${PICTURE} -c:v h264 -s 320x240 -output_ts_offset 0.7 -f mpegts -`));
  const cases = [
    [generate("wide.mp4", `${PICTURE} -vf setsar=2`), Array(5).fill(160), { width: 320, height: 120 }],
    [generate("odd.webm", `${PICTURE} -vf scale=161:121,setsar=1 -c:v libvpx`), Array(5).fill(161), {
      width: 161,
      height: 121,
    }],
    [changing, [...Array(5).fill(160), ...Array(5).fill(320)], { width: 320, height: 240 }],
  ] as const;
  for (const [uri, widths, size] of cases) {
    await using watched = watchedPlayer({ uri });
    await playToEnd(watched.player);
    const { videoSize, videoFrameRate } = watched.player;
    assert.deepEqual([watched.frames.map(({ width }) => width), videoSize, videoFrameRate], [widths, size, 10]);
  }
});

test("interlaced video loses its combing, one frame into one, unless the flag is off", async () => {
  const fields = "color=s=64x48:r=50:d=0.4,geq=lum='if(lt(X,8+2*N),40,200)':cb=128:cr=128";
  const uri = generate(
    "combed.mpg",
    `-f lavfi -i ${fields} -vf tinterlace=interleave_top -flags +ilme+ildct -c:v mpeg2video -q:v 2`,
  );
  for (const [flags, isCombed] of [[["video", "deinterlace"], false], [["video"], true]] as const) {
    await using watched = watchedPlayer({ uri, flags });
    const steps: number[] = [];
    watched.video.on("handoff", ({ data }) => {
      const [upper, lower] = [20, 21].map((row) => data.slice(64 * row, 64 * (row + 1)));
      steps.push(Math.max(...upper.map((value: number, x: number) => Math.abs(value - lower[x]))));
    });
    await playToEnd(watched.player);
    assert.deepEqual(steps.map((step) => step > 80), Array(10).fill(isCombed));
  }
});

test("cover art is a tag and no video; a visualization draws such a file", async () => {
  const cover = generate("cover.jpg", `${PICTURE} -frames:v 1`);
  const uri = generate(
    "cover.mp3",
    `-f lavfi -i sine=d=1 -i ${cover} -map 0 -map 1 -c:v copy -disposition:v attached_pic`,
  );
  await using watched = watchedPlayer({ uri });
  const { player, frames, video } = watched;
  await playToEnd(player);
  assert.deepEqual([player.tags.image?.mimeType, player.get("n-video"), video.state], ["image/jpeg", 0, "null"]);
  await player.stop();
  player.setVisualization(ElementFactory.make("wavescope"));
  for (let run = 1; run <= 2; run++) {
    await playToEnd(player);
    assert.deepEqual([frames.length, player.videoSize], [25 * run, undefined]);
    await player.stop();
  }
});

test("filters are passed, and an output that is off has no decoder", async () => {
  await using watched = watchedPlayer({
    uri: clip.path,
    "video-filter": parseBin("videoflip method=clockwise"),
    "audio-filter": ElementFactory.make("volume", { volume: 0.5 }),
  });
  const { player, frames, samples } = watched;
  const plugged: string[] = [];
  player.on("element-setup", ({ factoryName }) => factoryName.startsWith("avdec") && plugged.push(factoryName));
  player.volumePercent = 50;
  await playToEnd(player);
  assert.deepEqual([frames[0].width, plugged.splice(0)], [48, ["avdec_h264", "avdec_flac"]]);
  assert.ok(clip.samples.every((value, index) => Math.abs(samples[index] - value / 4) < 1e-4));
  await player.stop();
  player.set("flags", ["audio"]);
  player.mute = true;
  samples.length = 0;
  await playToEnd(player);
  assert.deepEqual([plugged.splice(0), new Set(samples)], [["avdec_flac"], new Set([0])]);
  await player.stop();
  player.set({ flags: ["audio", "video"], "audio-sink": null });
  await playToEnd(player);
  assert.deepEqual(plugged, ["avdec_h264"]);
});

test("a stream with no decoder is a warning while the rest play", async () => {
  const [bytes, uri] = [readFileSync(clip.path), tempPath("unknown.mkv")];
  bytes.write("V_UNKNOWN/ISO/A", bytes.indexOf("V_MPEG4/ISO/AVC"));
  writeFileSync(uri, bytes);
  await using watched = watchedPlayer({ uri });
  await playToEnd(watched.player);
  assert.deepEqual([watched.samples.length, watched.warnings.map((text) => /no decoder/.test(text))], [48_000, [true]]);
});

test("step() goes frame by frame both ways, and stops at the ends", async () => {
  await using watched = watchedPlayer({ uri: clip.path });
  const { player } = watched;
  await assert.rejects(player.step(), { code: "wrong-state" });
  await player.pause();
  for (const [frames, index] of [[1, 1], [3, 4], [-2, 2], [-9, 0], [40, 29], [-1, 28]]) {
    await player.step(frames);
    assert.deepEqual([player.get("sample")!.time!, player.position!].map((time) => Math.round(time * 30)), [
      index,
      index,
    ]);
  }
  await assert.rejects(player.seek(0, { rate: 1025 }), { code: "invalid-argument" });
});

test("stepping back through reordered groups shows each frame, and playing goes on from there", async () => {
  const { path } = indexedClip({
    name: "groups.mp4",
    seconds: 2,
    width: 64,
    height: 32,
    options: "-bf 3 -b_strategy 0",
  });
  await using player = new PlayBin();
  const sink = new AppSink();
  sink.set({ sync: false, caps: "video/x-raw, format=RGB" });
  player.set({ uri: path, "video-sink": sink });
  await player.pause();
  await player.seek(1.6);
  const indexOf = ({ width, height, data }: VideoSample) => readFrameIndex(new Picture(width, height, data));
  for (let index = 39; index >= 20; index--) {
    await player.step(-1);
    using sample = sink.get("last-sample") as VideoSample;
    assert.equal(indexOf(sample), index);
  }
  await player.play();
  const played = [];
  for await (const frame of sink) played.push(indexOf(frame as VideoSample));
  assert.deepEqual(played, Array.from({ length: 30 }, (_, index) => 20 + index));
});

test("chapters, legacy tags and av-offset", async () => {
  const chapters = tempPath("chapters.txt");
  writeFileSync(chapters, ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=1\nEND=4\ntitle=Middle\n");
  await using watched = watchedPlayer({ uri: generate("chapters.mkv", `-i ${clip.path} -i ${chapters} -c copy`) });
  const { player, audio, video } = watched;
  player.set("av-offset", -5n);
  await player.pause();
  assert.deepEqual(player.chapters, [{ title: "Middle", start: 0.1, end: 0.4 }]);
  assert.deepEqual([audio.get("ts-offset"), video.get("ts-offset")], [5n, 0n]);
  await player.stop();

  const legacy = generate("legacy.mp3", "-f lavfi -i sine=d=0.2 -id3v2_version 0");
  appendFileSync(legacy, Buffer.from("TAG\xcf\xf0\xe8\xe2\xe5\xf2".padEnd(128, "\0"), "latin1"));
  assert.throws(() => player.set("tag-encoding", "no-such"), { code: "invalid-argument" });
  player.set({ uri: legacy, "tag-encoding": "windows-1251" });
  await playToEnd(player);
  assert.equal(player.tags.title, "Привет");
});

test("colour balance holds for a sink made later, and changes while it runs", async () => {
  await using watched = rgbPlayer(generate("green.mp4", "-f lavfi -i color=0x20c040:s=64x48:d=0.2"));
  const { player } = watched;
  const colour = () => toPicture(player.get("sample")).pixel(30, 20);
  const [, , , saturation] = player.listColorBalanceChannels();
  player.setColorBalance(saturation, saturation.min);
  await player.pause();
  assert.ok(isNear(colour(), [130, 130, 130]), `${colour()}`);
  player.setColorBalance("saturation", 0);
  await player.seek(0);
  assert.ok(isNear(colour(), [32, 192, 64]) && player.getColorBalance(saturation) === 0);
  assert.throws(() => player.setColorBalance("hue", 1001), { code: "invalid-argument" });
});

test("navigation goes upstream and on the bus", async () => {
  await using watched = watchedPlayer({ uri: plain });
  const { player } = watched;
  assert.equal(player.sendKeyEvent("key-press", "space"), false);
  await player.pause();
  const upstream: unknown[] = [], posted: unknown[] = [];
  player.getByName("deinterlace")!.sinkPads[0].addProbe(["event"], ({ event }) => {
    if (event!.type === "navigation") upstream.push(event);
  });
  player.bus.on("element", ({ structure }) => posted.push(structure.get("event")));
  assert.ok(player.sendKeyEvent("key-press", "space") && player.sendMouseEvent("mouse-button-press", 1, 10, 20));
  await until(() => posted.length === 2, "two messages");
  const fields = (events: unknown[]) => events.map((event) => String((event as { structure: unknown }).structure));
  assert.deepEqual(fields(posted), fields(upstream));
  assert.match(fields(posted).join(), /key-press.*space.*mouse-button-press.*pointer_y=\S*20/);
});

test("playsink takes what a decodebin gives it", async () => {
  const { path, samples } = noiseFile({ seconds: 0.1 });
  await using pipeline = parseLaunch`filesrc location=${path} ! decodebin ! playsink name=out`;
  const sink = ElementFactory.make("fakesink", { "signal-handoffs": true });
  let count = 0;
  sink.on("handoff", (sample) => void (count += (sample as AudioSample).length));
  pipeline.set("out::audio-sink", sink);
  await pipeline.play();
  await pipeline.finished();
  assert.equal(count, samples.length);
});

test("a loop over a player's appsink follows each run, also before the sink is plugged", async () => {
  const bin = parseBin("videoconvert ! appsink name=out sync=false");
  await using player = new PlayBin({ "video-sink": bin, "audio-sink": ElementFactory.make("fakesink") });
  const count = async () => {
    let frames = 0;
    for await (const _ of bin.getByName("out") as AppSink) frames++;
    return frames;
  };
  const run = (uri: string) => {
    player.uri = uri;
    player.setState("playing");
    return count().finally(() => player.stop());
  };
  const abandoned = count();
  player.setState("ready");
  await player.stop();
  assert.equal(await abandoned, 0);
  await assert.rejects(run(tempPath("absent.mp4")), { code: "not-found" });
  assert.deepEqual([await run(plain), await run(plain)], [5, 5]);
  assert.equal(await run(noiseFile({ seconds: 0.1 }).path), 0);
  await assert.rejects(run(tempPath("absent.mp4")), { code: "not-found" });
});

test("the warnings of a machine with no desktop name no inner element", async () => {
  const script = `import { play } from "playline"; await play(${JSON.stringify(clip.path)}, { end: 0.1 });`;
  const { stderr } = await runScript(script, { env: noDesktop() });
  assert.match(stderr, /^playline: Playing without sound/m);
  assert.match(stderr, /^playline: Playing without a picture/m);
});
