import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import {
  ElementFactory,
  installerDetail,
  isMissingPluginMessage,
  type Message,
  type MissingKind,
  missingPluginDescription,
  missingPluginMessage,
  missingPluginsOf,
  parseLaunch,
  Pipeline,
  PlayBin,
  Structure,
} from "../../mod.ts";
import { generate } from "../support/media.ts";
import { runPlayline } from "../support/script.ts";
import { withEnvironment } from "./helpers.ts";

const source = ElementFactory.make("fakesink");
const idOf = (message: Message) => installerDetail(message).split("|")[4];

function collectIds({ bus }: Pipeline): string[] {
  const ids: string[] = [];
  bus.on("element", (message) => isMissingPluginMessage(message) && ids.push(idOf(message)));
  return ids;
}

test("each kind has GStreamer's ID, without the fields of one file", () => {
  const cases: [MissingKind, string, string, string][] = [
    ["element", "foo", "Playline element foo", "element-foo"],
    ["urisource", "RTSP", "RTSP protocol source", "urisource-rtsp"],
    ["urisink", "smb", "SMB protocol sink", "urisink-smb"],
    [
      "decoder",
      "audio/mpeg, mpegversion=1, layer=3, rate=44100, channels=2",
      "MP3 decoder",
      "decoder-audio/mpeg, mpegversion=(int)1, layer=(int)3",
    ],
    ["encoder", "video/x-h264, width=[1,9], codec_data=(buffer)00", "H264 encoder", "encoder-video/x-h264"],
    [
      "decoder",
      "video/x-new, newversion={2,3}; video/x-old",
      "video/x-new decoder",
      "decoder-video/x-new, newversion=(int)2",
    ],
  ];
  for (const [kind, detail, description, id] of cases) {
    const message = missingPluginMessage(source, kind, detail);
    assert.equal(missingPluginDescription(message), description);
    const [system, version, application, ...rest] = installerDetail(message).split("|");
    assert.deepEqual([system, version, ...rest], ["gstreamer", "1.0", description, id]);
    assert.match(application, /^[^/]+$/);
  }
});

test("no field brings a bar or a line break", () => {
  for (const [kind, detail] of [["element", "a|b\nc"], ["decoder", 'video/x-a, variant="x|y"']] as const) {
    assert.match(installerDetail(missingPluginMessage(source, kind, detail)), /^([^|\n]+\|){4}[^|\n]+$/);
  }
});

test("an application's message travels the bus, and no other is taken for one", async () => {
  await using pipeline = new Pipeline();
  pipeline.postMessage(missingPluginMessage(pipeline, "urisink", "ftp"));
  assert.equal(idOf(await pipeline.bus.waitFor("element")), "urisink-ftp");
  pipeline.postMessage({ type: "element", structure: new Structure("level") });
  const other = await pipeline.bus.waitFor("element");
  assert.equal(isMissingPluginMessage(other), false);
  assert.throws(() => installerDetail(other), { code: "invalid-argument" });
  assert.throws(() => missingPluginMessage(source, "decoder", "ANY"), { code: "invalid-argument" });
  assert.throws(() => missingPluginMessage(source, "muxer" as MissingKind, "x"), { code: "invalid-argument" });
});

test("a launch line's error tells of every absent element", () => {
  assert.throws(() => parseLaunch("gopher://a ! nosuch ! ( queue ! neither ! nosuch ) ! smb://b"), (error) => {
    const ids = ["urisource-gopher", "element-nosuch", "element-neither", "urisink-smb"];
    assert.deepEqual(missingPluginsOf(error).map(idOf), ids);
    return true;
  });
});

test("a description that is parsed inside a pipeline posts what it lacks on that bus", async () => {
  using _ = withEnvironment({ PLAYLINE_AUDIO_SINK: "nosuch ! queue ! smb://b" });
  await using pipeline = parseLaunch("audiotestsrc ! autoaudiosink");
  const ids = collectIds(pipeline);
  await assert.rejects(pipeline.play(), /PLAYLINE_AUDIO_SINK/);
  assert.deepEqual(ids, ["element-nosuch", "urisink-smb"]);
});

test("playbin tells of a scheme that nothing reads", async () => {
  await using player = new PlayBin({ uri: "gopher://localhost/a" });
  const ids = collectIds(player);
  await assert.rejects(player.play(), { code: "missing-plugin" });
  assert.deepEqual(ids, ["urisource-gopher"]);
});

/** A Matroska file whose video claims a codec that FFmpeg can name, but needs a library of its own to decode. */
function withUnknownVideo(args: string): string {
  const path = generate("clip.mkv", `-f lavfi -i testsrc=d=0.2:s=64x48 ${args} -c:v mjpeg -write_crc32 0`);
  writeFileSync(path, Buffer.from(readFileSync(path).toString("latin1").replace("V_MJPEG", "V_AVS2\0"), "latin1"));
  return path;
}
const skip = ElementFactory.find("avdec_avs2") ? "this FFmpeg decodes AVS2" : false;

test("a stream with no decoder is told of, and fails only if nothing else plays", { skip }, async () => {
  const decode = (path: string) => parseLaunch`filesrc location=${path} ! decodebin ! fakesink`;
  await using alone = decode(withUnknownVideo(""));
  await using withSound = decode(withUnknownVideo("-f lavfi -i sine=d=0.2 -c:a flac"));
  const ids = [alone, withSound].map(collectIds);
  await assert.rejects(alone.play(), { code: "missing-plugin" });
  await withSound.play();
  await withSound.finished();
  assert.deepEqual(ids, [["decoder-video/x-av-avs2"], ["decoder-video/x-av-avs2"]]);
});

test("inspect prints what modules provide", async () => {
  const print = (...names: string[]) => runPlayline(["inspect", "--print-plugin-auto-install-info", ...names]);
  const [pulse, all, wrong] = await Promise.all([print("pulse"), print(), print("puls")]);
  assert.equal(pulse.stdout, "element-pulsesink\nelement-pulsesrc\n");
  for (const id of ["element-v4l2src", "urisource-https", "urisink-file", "decoder-video/x-h264"]) {
    assert.ok(all.stdout.split("\n").includes(id), id);
  }
  assert.equal(wrong.code, 1);
  assert.match(wrong.stderr, /No module "puls".*"pulse"/);
});
