import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { Child, runTool } from "../support/child.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { finish, GDP, gstLaunch, LOCAL, needsGStreamer, packetsOf, runLine } from "./helpers.ts";

const WITH_GDP = needsGStreamer("gdppay");

const pictures = (format: string, size = "width=33,height=17") =>
  `videotestsrc num-buffers=3 ! video/x-raw,format=${format},${size},framerate=25/1`;
const sound = (format: string, channels: number) =>
  `audiotestsrc num-buffers=5 ! audioconvert ! audio/x-raw,format=${format},rate=48000,channels=${channels}`;
const RAW = [
  ..."I420 YV12 NV12 Y42B YUY2 RGB BGRx GRAY8 I420_10LE".split(" ").map((format) => pictures(format)),
  pictures("I420", "width=320,height=240"),
  sound("S16LE", 2),
  sound("S24BE", 1),
  sound("F32LE", 6),
];

async function succeeds(child: Child): Promise<void> {
  const { code, stderr } = await child.exited();
  assert.deepEqual({ code, stderr }, { code: 0, stderr: "" });
}

/** One launch line of all the raw streams, each through what `rest` gives for it. */
function allRaw(rest: (index: number) => string): string {
  return RAW.map((source, index) => `${source} ! ${rest(index)}`).join(" ");
}

const buffersIn = (path: string) => packetsOf(readFileSync(path)).filter(({ type }) => type === GDP.buffer);

test("raw audio and video come from GStreamer with their bytes and times", WITH_GDP, async () => {
  const [sent, got, expected] = [0, 1, 2].map(() => RAW.map(() => tempPath("stream")));
  // The padding of rows is undefined, so GStreamer converts pictures to a format that has none, as a last step.
  const unpadded = (index: number) =>
    RAW[index].startsWith("video") ? "videoconvert ! video/x-raw,format=ARGB64 ! " : "";
  await using receiver = parseLaunch(
    got.map((path, i) => `tcpserversrc name=in${i} port=0 ! gdpdepay ! gdppay ! filesink location=${path}`).join(" "),
  );
  receiver.setState("playing");
  const portOf = (index: number) => receiver.getByName(`in${index}`)!.get("current-port");
  await until(() => RAW.every((_, index) => portOf(index)), "the ports");
  await using sender = new Child(
    gstLaunch(
      allRaw((i) =>
        `gdppay crc-payload=true ! tee name=t${i} ! queue ! tcpclientsink sync=false ${LOCAL} port=${portOf(i)} ` +
        `t${i}. ! queue ! filesink location=${sent[i]}`
      ),
    ),
  );
  await Promise.all([succeeds(sender), receiver.finished()]);

  const unwrap = (paths: string[]) => {
    const line = paths.map((path, i) =>
      `filesrc location=${path} ! gdpdepay ! ${unpadded(i)}filesink location=${expected[i]}`
    );
    runTool(gstLaunch(line.join(" ")));
    return expected.map((path) => readFileSync(path));
  };
  const [theirs, ours] = [unwrap(sent), unwrap(got)];
  RAW.forEach((source, index) => {
    const shape = (path: string) => buffersIn(path).map(({ pts, payload }) => [pts, payload.length]);
    assert.deepEqual(shape(got[index]), shape(sent[index]), source);
    assert.ok(theirs[index].length > 0 && ours[index].equals(theirs[index]), source);
  });
});

test("raw audio and video go to GStreamer byte for byte", WITH_GDP, async () => {
  const [sent, got] = [0, 1].map(() => RAW.map(() => tempPath("stream")));
  await using sender = parseLaunch(
    allRaw((i) =>
      `tee name=t${i} ! queue ! gdppay crc-payload=true ! tcpserversink name=out${i} port=0 sync=false ` +
      `t${i}. ! queue ! filesink location=${sent[i]}`
    ),
  );
  await sender.pause();
  const sinks = RAW.map((_, index) => sender.getByName(`out${index}`)!);
  const line = sinks.map((sink, i) =>
    `tcpclientsrc ${LOCAL} port=${sink.get("current-port")} ! gdpdepay ! ` +
    `${RAW[i].split(" ! ").at(-1)} ! filesink location=${got[i]}`
  );
  await using receiver = new Child(gstLaunch(line.join(" ")));
  await receiver.waitFor(() => sinks.every((sink) => sink.get("num-handles") === 1), "the connections");
  await finish(sender);
  await sender.stop();
  await succeeds(receiver);
  RAW.forEach((source, index) => {
    const bytes = readFileSync(sent[index]);
    assert.ok(bytes.length > 0 && bytes.equals(readFileSync(got[index])), source);
  });
});

test("GStreamer's server reads Playline's client", WITH_GDP, async () => {
  const [sent, got] = [tempPath("sent"), tempPath("got")];
  const line = `tcpserversrc ${LOCAL} port=0 ! gdpdepay ! filesink location=${got}`;
  await using receiver = new Child(["gst-launch-1.0", "-v", ...line.split(" ")]);
  const port = /current-port = (\d+)/.exec(await receiver.waitForLine("current-port = "))![1];
  await runLine(
    `${pictures("I420")} ! tee name=t ! queue ! gdppay ! tcpclientsink sync=false ${LOCAL} port=${port} ` +
      `t. ! queue ! filesink location=${sent}`,
  );
  await succeeds(receiver);
  assert.deepEqual(readFileSync(got), readFileSync(sent));
});

const CLIP = "videotestsrc num-buffers=10 pattern=ball ! video/x-raw,format=I420,width=64,height=48";
const TONE = "audiotestsrc num-buffers=10 ! audio/x-raw,format=S16LE,rate=48000,channels=2 ! audioconvert";
const [FRAMES, SAMPLES] = ["video/x-raw,format=I420", "audioconvert ! audio/x-raw,format=S16LE"];
const [CLIP_BYTES, TONE_BYTES] = [10 * 64 * 48 * 1.5, 10 * 1024 * 4];
const CODED: [encoder: string, decoder: string][] = [
  [`${CLIP} ! x264enc ! video/x-h264,stream-format=avc`, "avdec_h264"],
  [`${CLIP} ! x264enc ! video/x-h264,stream-format=byte-stream`, "avdec_h264"],
  [`${CLIP} ! theoraenc`, "theoradec"],
  [`${TONE} ! flacenc ! flacparse`, "flacdec"],
  [`${TONE} ! vorbisenc`, "vorbisdec"],
  [`${TONE} ! opusenc`, "opusdec"],
  [`${TONE} ! avenc_aac`, "avdec_aac"],
];

for (const from of ["GStreamer", "Playline"]) {
  test(
    `coded streams from ${from} decode on either side`,
    WITH_GDP.skip ? WITH_GDP : needsGStreamer("avdec_h264"),
    async () => {
      const [wrapped, theirs, ours] = [0, 1, 2].map(() => CODED.map(() => tempPath("stream")));
      const encode = CODED.map(([encoder], i) => `${encoder} ! gdppay ! filesink location=${wrapped[i]}`).join(" ");
      if (from === "GStreamer") runTool(gstLaunch(encode));
      else await runLine(encode);

      const isVideo = (index: number) => CODED[index][0].startsWith("video");
      const decode = (paths: string[]) =>
        CODED.map(([, decoder], i) =>
          `filesrc location=${wrapped[i]} ! gdpdepay ! ${decoder} ! ${
            isVideo(i) ? FRAMES : SAMPLES
          } ! filesink location=${paths[i]}`
        ).join(" ");
      runTool(gstLaunch(decode(theirs)));
      await runLine(decode(ours));
      CODED.forEach(([encoder, decoder], index) => {
        const [a, b] = [readFileSync(theirs[index]), readFileSync(ours[index])];
        if (isVideo(index) || decoder === "flacdec") {
          assert.equal(b.length, isVideo(index) ? CLIP_BYTES : TONE_BYTES, encoder);
          assert.ok(a.equals(b), encoder);
        } else {
          // Lossy audio is as long as it was, give or take the codec's delay and padding.
          for (const { length } of [a, b]) {
            assert.ok(Math.abs(length - TONE_BYTES) <= 2048 * 4, `${encoder}: ${length}`);
          }
        }
      });
    },
  );
}
