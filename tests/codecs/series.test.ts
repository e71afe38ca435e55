import assert from "node:assert/strict";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { test } from "node:test";
import { type Message, parseLaunch, type SplitMuxSink } from "../../mod.ts";
import { decodeSamples, ffprobe, generate } from "../support/media.ts";
import { tempFolder } from "../support/temp.ts";
import { pictures, run } from "./lines.ts";

/** Three seconds, with a keyframe each half second. */
const VIDEO = `videotestsrc num-buffers=60 pattern=ball ! video/x-raw,width=64,height=48,framerate=20/1 !
  x264enc key-int-max=10 option-string=scenecut=0 ! h264parse`;
const AUDIO = "audiotestsrc num-buffers=30 samplesperbuffer=4800 ! audio/x-raw,rate=48000 ! audioconvert";

const filesIn = (folder: string) => readdirSync(folder).sort().map((name) => `${folder}/${name}`);
const fragments = (messages: Message[]) =>
  messages.flatMap((message) => message.type === "element" ? [message.structure] : [])
    .map((structure) => `${structure.name} ${structure.get("location")} ${structure.get("running-time")}`);

test("splitmuxsink writes files that each play, and tells of them", async () => {
  const folder = tempFolder();
  const messages = await run(`${VIDEO} ! splitmuxsink location=${folder}/a%%%02d.mp4 max-size-time=1200000000`);
  const files = filesIn(folder);
  assert.deepEqual(files, [0, 1, 2].map((index) => `${folder}/a%0${index}.mp4`));
  assert.deepEqual(files.map((path) => pictures(path).length), [20, 20, 20]);
  assert.ok(Number(ffprobe(files[2]).format.start_time) < 0.2);
  assert.deepEqual(
    fragments(messages),
    files.flatMap((path, index) => [
      `splitmuxsink-fragment-opened ${path} ${index * 1e9}`,
      `splitmuxsink-fragment-closed ${path} ${(index + 1) * 1e9}`,
    ]),
  );
});

test("splitmuxsink loses no sound, with the muxer that it is given", async () => {
  const choices = [
    "muxer=matroskamux",
    `async-finalize=true muxer-factory=matroskamux muxer-properties="properties,streamable=true"`,
  ];
  for (const choice of choices) {
    const folder = tempFolder();
    await run(`splitmuxsink name=mux ${choice} location=${folder}/%d.mkv max-size-time=1000000000
      ${VIDEO} ! queue ! mux.video ${AUDIO} ! queue ! mux.`);
    const files = filesIn(folder);
    assert.match(String(ffprobe(files[0]).format.format_name), /matroska/);
    assert.deepEqual(files.map((path) => pictures(path).length), [20, 20, 20]);
    assert.equal(files.reduce((sum, path) => sum + decodeSamples(path).length, 0), 3 * 48000);
  }
});

test("splitmuxsink keeps to a size, and to a number of files", async () => {
  const folder = tempFolder();
  await run(`${AUDIO} ! splitmuxsink muxer=avmux_wav location=${folder}/%d.wav max-size-bytes=50000 max-files=3`);
  const sizes = filesIn(folder).map((path) => statSync(path).size);
  assert.equal(sizes.length, 3);
  assert.ok(sizes.every((size) => size > 5000 && size < 50100), String(sizes));
});

test("splitmuxsink splits when it is told, into files that a handler names", async () => {
  const folder = tempFolder();
  await using pipeline = parseLaunch(`${VIDEO} ! splitmuxsink name=mux start-index=7`);
  const sink = pipeline.getByName("mux") as SplitMuxSink;
  sink.on("format-location", (index) => {
    if (index === 7) sink.splitNow();
    return `${folder}/%d-${index}.mp4`;
  });
  await pipeline.play();
  for await (const { type } of pipeline.bus) if (type === "eos" || type === "error") break;
  assert.deepEqual([7, 8].map((index) => pictures(`${folder}/%d-${index}.mp4`).length), [10, 50]);
});

test("hlssink2 writes a playlist that plays", async () => {
  const folder = tempFolder();
  await run(`${VIDEO} ! hlssink2 name=hls location=${folder}/s%05d.ts playlist-location=${folder}/a.m3u8
    target-duration=1 ${AUDIO} ! avenc_aac ! hls.audio`);
  assert.deepEqual(readdirSync(folder).sort(), ["a.m3u8", "s00000.ts", "s00001.ts", "s00002.ts"]);
  assert.equal(pictures(`${folder}/a.m3u8`).length, 60);
  assert.ok(decodeSamples(`${folder}/a.m3u8`).length >= 3 * 48000);
});

test("hlssink2 lists and keeps only the latest segments", async () => {
  const folder = tempFolder();
  await run(`${VIDEO} ! hlssink2 location=${folder}/s%d.ts playlist-location=${folder}/a.m3u8 target-duration=1
    playlist-length=1 max-files=2 playlist-root=/live`);
  assert.deepEqual(readdirSync(folder).sort(), ["a.m3u8", "s1.ts", "s2.ts"]);
  assert.deepEqual(readFileSync(`${folder}/a.m3u8`, "utf8").match(/^[^#\n].*/gm), ["/live/s2.ts"]);
});

test("they take a demuxer's streams through queues, with no pad named", async () => {
  const source = generate("in.mp4", "-f lavfi -i testsrc=d=2:s=64x48 -f lavfi -i sine=d=2 -g 25 -pix_fmt yuv420p");
  const folder = tempFolder();
  const sinks = {
    "a:0.mp4": `splitmuxsink location=${folder}/a:%d.mp4`,
    "a.m3u8": `hlssink2 location=${folder}/%d.ts playlist-location=${folder}/a.m3u8`,
  };
  for (const [name, sink] of Object.entries(sinks)) {
    await run(`filesrc location=${source} ! qtdemux name=in ${sink} name=out in. ! queue ! out. in. ! queue ! out.`);
    assert.equal(pictures(`${folder}/${name}`).length, 50);
    assert.ok(decodeSamples(`${folder}/${name}`).length >= 2 * 44100);
  }
});

test("they say why they cannot write", async () => {
  const folder = tempFolder();
  const cases = {
    splitmuxsink: /set "location"/,
    [`splitmuxsink location=${folder}/absent/%d.mp4`]: /Cannot write .*absent\/0\.mp4.*No such file/,
    [`splitmuxsink location=${folder}/%d muxer=queue`]: /cannot write files with queue/,
    [`hlssink2 location=${folder}/a.ts`]: /must be a path with one number/,
    [`hlssink2 location=${folder}/absent/%d.ts playlist-location=${folder}/a.m3u8`]: /Cannot write .*absent/,
    [`hlssink2 location=${folder}/%d.ts playlist-location=${folder}/absent/a.m3u8`]: /Cannot write .*absent/,
  };
  for (const [sink, message] of Object.entries(cases)) await assert.rejects(run(`${VIDEO} ! ${sink}`), message, sink);
});
