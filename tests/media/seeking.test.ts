import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { writeFileSync } from "node:fs";
import { parseLaunch, type Sample } from "../../mod.ts";
import { generate, indexedClip } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, difference, range, record, Recording } from "./recording.ts";

const FPS = 25;
const H264 = "-c:v libx264 -bf 3 -sc_threshold 0 -x264-params b-adapt=0";
const CLIPS: Record<string, string> = {
  "b-frames.mp4": H264,
  "open-gop.mp4": `${H264}:open-gop=1`,
  "fragments.mp4": `${H264} -movflags frag_keyframe+empty_moov`,
  "b-frames.mkv": H264,
  "open-gop.mkv": `${H264}:open-gop=1`,
  "no-index.webm": "-c:v libvpx -keyint_min 25 -live 1",
  "b-frames.ts": `${H264} -c:a aac -aac_pns 0`,
  "open-gop.ts": "-c:v mpeg2video -bf 2 -sc_threshold 1000000000",
  "open-gop.mpg": "-c:v mpeg2video -bf 2 -sc_threshold 1000000000",
  "open-gop.avi": `${H264}:open-gop=1`,
  "plain.avi": "-c:v mpeg4 -sc_threshold 1000000000 -c:a pcm_s16le",
  "b-frames.avi": "-c:v mpeg4 -bf 2 -sc_threshold 1000000000",
  "h264.avi": H264,
  "b-frames.flv": `${H264} -c:a aac -aac_pns 0`,
};

for (const [name, options] of Object.entries(CLIPS)) {
  describe(name, () => {
    const noNoiseFill = name.endsWith(".mp4") ? " -aac_pns 0" : "";
    const clip = indexedClip({ name, seconds: 4, width: 64, height: 32, sound: true, options: options + noNoiseFill });

    test("an accurate seek gives the frame that is showing, and the very sample", async () => {
      await using recording = await record(clip.path);
      const { frames, samples } = recording;
      const { time, rate, samples: { length } } = recording.chunks.at(-1)!;
      const soundBegins = time - (samples.length - length) / rate;
      if (name.endsWith(".avi")) assert.equal(frames[0].time, 0);
      assert.deepEqual(frames.map(({ index }) => index), range(0, clip.frames));
      for (const frame of frames) assertNear(frame.time - frames[0].time, frame.index! / FPS, 0.0011, "a frame's time");
      for (const index of [60, 3, 0, 49, 50, 24, 75, 98, 1, 26, 73]) {
        const at = frames[index].time + (index % 2 ? 0.03 : 0.002);
        await recording.playFrom(at, { stop: at + 0.1 });
        const expected = frames.filter((frame) => frame.index! >= index && frame.time < at + 0.1);
        assert.deepEqual(
          recording.frames.map((frame) => frame.index),
          expected.map((frame) => frame.index),
          `at ${at}`,
        );
        const first = Math.max(Math.round((at - soundBegins) * rate), 0);
        assertNear(
          difference(recording.samples, samples.subarray(first)),
          0,
          0.005,
          `the difference in sound at ${at}`,
        );
      }
      assert.deepEqual(recording.warnings, []);
    });

    test("a keyframe seek starts at the keyframe before, and one past the end is the end", async () => {
      await using recording = new Recording(clip.path);
      const { player } = await recording.seek(2.7, { mode: "keyframe" });
      const position = player.position!;
      const [first] = (await recording.playToEnd()).frames;
      assertNear(first.index, 50, 2, "the first frame");
      assertNear(position, first.time, 1e-6, "the position");
      await recording.playFrom(60);
      assertNear(player.position, player.duration!, 0.1, "the position past the end");
    });
  });
}

for (const name of ["variable.mp4", "variable.mkv", "variable.ts"]) {
  test(`in ${name}, a seek into a long frame gives that frame`, async () => {
    const { path } = indexedClip({ seconds: 4, width: 64, height: 32 });
    const keep = "select=lt(n\\,20)+gte(n\\,70)";
    await using recording = new Recording(generate(name, ["-i", path, ..."-fps_mode vfr -g 10 -vf".split(" "), keep]));
    for (const [at, index] of [[1.5, 19], [2.79, 19], [2.81, 70], [0.5, 12]]) {
      assert.equal((await recording.playFrom(at)).frames[0].index, index, `at ${at}`);
    }
  });
}

for (const [name, codec] of [["cues.mkv", "srt"], ["cues.mp4", "mov_text"]]) {
  test(`in ${name}, the subtitle that is showing at a seek's target is delivered`, async () => {
    const cues = tempPath("cues.srt");
    writeFileSync(cues, "1\n00:00:00,200 --> 00:00:01,800\nshort\n\n2\n00:00:03,000 --> 00:00:29,000\nlong\n");
    const video = `-f lavfi -i color=s=32x32:r=5:d=30 -g 2 -c:s ${codec}`.split(" ");
    const path = generate(name, ["-i", cues, ...video]);
    await using pipeline = name.endsWith(".mkv")
      ? parseLaunch`filesrc location=${path} ! matroskademux name=d d.video_0 ! queue ! fakesink
        d.subtitle_0 ! queue ! fakesink name=text signal-handoffs=true`
      : parseLaunch`filesrc location=${path} ! qtdemux name=d d.video_0 ! queue ! fakesink
        d.subtitle_0 ! queue ! fakesink name=text signal-handoffs=true`;
    let texts = "";
    pipeline.getByName("text")!.on("handoff", (cue: Sample) => texts += new TextDecoder().decode(cue.data));
    const gaps: number[][] = [];
    pipeline.getByName("text")!.getPad("sink")!.addProbe(["event"], ({ event }) => {
      if (event?.type === "gap") gaps.push([Number(event.time), Number(event.time) + Number(event.duration)]);
    });
    for (const [at, expected] of [[27, /long/], [1.2, /short/]] as const) {
      await pipeline.pause();
      await pipeline.seek(at);
      texts = "";
      await pipeline.play();
      await pipeline.finished();
      assert.match(texts, expected);
      assertNear(gaps.at(-1)![1] / 1e9, 29.91, 0.1, "the end of the gap that covers the last frame");
    }
  });
}
