import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { type AppSrc, type MediaEvent, parseLaunch, type Sample, Structure } from "../../mod.ts";
import { collect, named, OUT, run } from "../flow/helpers.ts";
import { tempPath } from "../support/temp.ts";
import { Random } from "../values/random.ts";
import { failureOf, finish, GDP, packet, packetsOf, runLine } from "./helpers.ts";

const file = tempPath("stream.gdp");
const read = (
  sample: Sample,
) => [`${sample.caps}`, sample.time, sample.duration, Buffer.from(sample.data).toString("hex")];
const noise = (random: Random, length: number) => Uint8Array.from({ length }, () => random.below(256));

async function failureOn(stream: Uint8Array, rest = "fakesink sync=false") {
  writeFileSync(file, stream);
  await using pipeline = parseLaunch(`filesrc location=${file} ! gdpdepay ! ${rest}`);
  return await failureOf(pipeline);
}

test("any stream comes back as it went in, however its packets are cut", async () => {
  const random = new Random(1);
  for (let round = 0; round < 40; round++) {
    const [width, height, channels] = [1 + random.below(20), 1 + random.below(20), 1 + random.below(6)];
    const chroma = Math.ceil(width / 2) * Math.ceil(height / 2);
    const video = `video/x-raw,width=${width},height=${height},framerate=${1 + random.below(60)}/1,format=`;
    const [caps, size] = random.pick<[string, () => number]>([
      [`${video}RGB`, () => width * height * 3],
      [`${video}${random.pick(["I420", "YV12", "NV12"])}`, () => width * height + 2 * chroma],
      [
        `audio/x-raw,format=S24LE,layout=interleaved,rate=8000,channels=${channels}`,
        () => 3 * channels * (1 + random.below(99)),
      ],
      [
        `video/x-h264,stream-format=avc,codec_data=(buffer)01${Buffer.from(noise(random, 9)).toString("hex")}`,
        () => 1 + random.below(500),
      ],
      ["video/x-h264,stream-format=byte-stream,codec_data=(buffer)0000000167", () => 1 + random.below(500)],
      [`application/x-round,number=${round}`, () => 1 + random.below(5000)],
    ]);
    const crcs = `crc-header=${random.below(2)} crc-payload=${random.below(2)}`;
    await using sender = parseLaunch(
      `appsrc name=in caps="${caps}" ! tee name=t ! queue ! ${OUT} t. ! queue ! gdppay ${crcs} ! filesink location=${file}`,
    );
    let time = 0;
    for (const bytes of random.several(6, () => noise(random, size()))) {
      named<AppSrc>(sender, "in").push(bytes, {
        time: time += random.below(1e6) / 1e3,
        duration: random.below(99) / 1e3,
      });
    }
    named<AppSrc>(sender, "in").end();
    const sent = await collect(sender, read);
    await sender.finished();
    const got = await run(`filesrc location=${file} blocksize=${1 + random.below(200)} ! gdpdepay ! ${OUT}`, read);
    assert.ok(sent.length > 0);
    assert.deepEqual(got, sent, `round ${round}: ${caps}`);
  }
});

const CAPS = packet(GDP.caps, "video/x-raw, format=GRAY8, width=4, height=2, framerate=1/1");
const PICTURE = packet(GDP.buffer, new Uint8Array(8));

test("damage to any byte of a packet is an error", async () => {
  assert.equal(await failureOn(Buffer.concat([CAPS, PICTURE])), undefined);
  const random = new Random(2);
  for (let at = 0; at < PICTURE.length; at++) {
    const stream = Buffer.concat([CAPS, PICTURE]);
    stream[CAPS.length + at] ^= 1 << random.below(8);
    const error = await failureOn(stream);
    assert.equal(error?.code, "decode", `byte ${at}`);
    assert.match(error.message, new RegExp(`packet at byte ${CAPS.length} is damaged`));
  }
});

test("a bad stream gets an error that says what is wrong", async () => {
  const cases: [parts: Uint8Array[], code: string, text: RegExp][] = [
    [[CAPS, packet(GDP.buffer, "", 2 ** 28 + 1)], "limit", /268435457 bytes .* 256 MiB/],
    [[CAPS, packet(GDP.buffer, "", 2 ** 32 - 1)], "limit", /256 MiB/],
    [[packet(GDP.caps, "", 2 ** 22 + 1)], "limit", /4 MiB/],
    [[PICTURE], "decode", /no caps came/],
    [[Buffer.alloc(100, "RIFF")], "decode", /needs a gdppay/],
    [[packet(7, "")], "decode", /no such type/],
    [[CAPS, PICTURE.subarray(0, 65)], "decode", /cut short/],
    [[packet(GDP.caps, "video/x-raw, width=[")], "decode", /caps .* cannot be read/],
    [[packet(GDP.caps, "video/x-raw, width=[1, 2]")], "decode", /not fixed/],
    [[packet(GDP.caps, "video/x-raw, format=I420, width=99999, height=1")], "not-negotiated", /cannot carry/],
    [[packet(GDP.caps, "video/x-raw, format=VAAPI, width=2, height=2"), PICTURE], "not-negotiated", /not a picture/],
    [[CAPS, packet(GDP.buffer, new Uint8Array(7))], "not-negotiated", /7 bytes/],
    [[CAPS, packet(GDP.segment, "GstEventSegment")], "decode", /segment/],
  ];
  for (const [parts, code, text] of cases) {
    const error = await failureOn(Buffer.concat(parts));
    assert.equal(error?.code, code, `${text}: ${error}`);
    assert.match(error.message, text);
  }
});

test("arbitrary input ends in data or in a MediaError", async () => {
  await runLine(`audiotestsrc num-buffers=2 samplesperbuffer=4 ! gdppay ! filesink location=${file}`);
  const originals = [
    ...packetsOf(readFileSync(file)),
    ...packetsOf(Buffer.concat([
      CAPS,
      packet(GDP.caps, "audio/x-vorbis, rate=8000, channels=1, streamheader=(buffer)< 01, 0203, 04 >"),
      packet(GDP.gap, "GstEventGap, timestamp=(guint64)1, duration=(guint64)2;"),
      packet(GDP.tags, 'GstTagList-stream, taglist=(taglist)"taglist\\,\\ title\\=\\(string\\)a\\;";'),
      packet(GDP.eos, ""),
    ])),
  ];
  const random = new Random(3);
  const outcomes = new Set<string | undefined>();
  for (let round = 0; round < 250; round++) {
    // The CRCs are made afresh, so that the damage gets past them.
    const parts = random.several(6, () => {
      const { type, payload } = random.pick(originals);
      const changed = Buffer.from(payload);
      while (random.below(3) === 0) changed[random.below(changed.length)] = random.pick([random.below(256), 45, 57, 0]);
      if (random.below(20) === 0) return noise(random, random.below(200));
      return packet(random.below(10) ? type : random.pick(originals).type, changed);
    });
    outcomes.add((await failureOn(Buffer.concat([CAPS, ...parts])))?.code);
  }
  assert.deepEqual([...outcomes].sort(), ["decode", "not-negotiated", undefined]);
});

test("tags, an application's events and the segment travel too", async () => {
  const tags = { title: 'Zoë, "live"; 1', "track-number": 3, datetime: "2020-01-02", "extended-comment": ["a=b"] };
  await using sender = parseLaunch(`appsrc name=in caps=application/x-a ! gdppay name=pay ! filesink location=${file}`);
  const [input] = named(sender, "pay").sinkPads;
  const { promise: passed, resolve } = Promise.withResolvers<void>();
  named(sender, "pay").srcPads[0].addProbe(
    ["event"],
    ({ event }) => void (event!.type === "custom-downstream" && resolve()),
  );
  named<AppSrc>(sender, "in").push(Uint8Array.of(1));
  await sender.play();
  input.sendEvent({ type: "tag", tags });
  input.sendEvent({ type: "custom-downstream", structure: Structure.parse("cue, number=7") });
  await passed;
  named<AppSrc>(sender, "in").end();
  await sender.finished();

  await using receiver = parseLaunch(`filesrc location=${file} ! gdpdepay name=depay ! fakesink`);
  const events = new Map<string, MediaEvent>();
  named(receiver, "depay").srcPads[0].addProbe(["event"], ({ event }) => void events.set(event!.type, event!));
  await finish(receiver);
  assert.deepEqual({ ...events.get("tag")!.tags as object }, tags);
  assert.equal(`${events.get("custom-downstream")!.structure}`, "cue, number=(int)7;");
  assert.deepEqual([...events.keys()].slice(0, 3), ["stream-start", "caps", "segment"]);
});

test("a stream that was sought keeps its place and its speed, and ts-offset moves it", async () => {
  await using sender = parseLaunch(
    `videotestsrc ! video/x-raw,width=2,height=2,framerate=1/1 ! gdppay ! filesink location=${file}`,
  );
  await sender.pause();
  await sender.seek(5, { stop: 8, rate: 2 });
  await finish(sender);
  const line = `filesrc location=${file} ! gdpdepay name=depay`;
  assert.deepEqual(await run(`${line} ! ${OUT}`, ({ time }) => time), [5, 6, 7]);
  assert.deepEqual(await run(`${line} ts-offset=500000000 ! ${OUT}`, ({ time }) => time), [5.5, 6.5, 7.5]);
  await using receiver = parseLaunch(`${line} ! fakesink name=end`);
  await receiver.pause();
  assert.deepEqual(named(receiver, "end").querySegment(), {
    rate: 2,
    start: 5_000_000_000n,
    stop: 8_000_000_000n,
  });
  assert.equal(receiver.querySeeking()?.seekable, false);
});
