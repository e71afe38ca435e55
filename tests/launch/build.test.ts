import assert from "node:assert/strict";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { Bin, Caps, ElementFactory, GhostPad, parseBin, parseLaunch, Pipeline, PlayBin, probe } from "../../mod.ts";
import type { Element } from "../../mod.ts";
import { generate } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { mediaError, readBytes, runToEnd } from "./run_line.ts";

const FRAME_BYTES = 32 * 24 * 3 / 2;
const SOUND_BYTES = 1600 * 2;
const clip = generate(
  "clip.mkv",
  "-f lavfi -i testsrc=s=32x24:r=25:d=0.2 -f lavfi -i sine=r=8000:d=0.2 -pix_fmt yuv420p -c:v ffv1 -c:a pcm_s16le",
);

const factories = (bin: Bin) => bin.elements.map(({ factoryName }) => factoryName);
const after = (element: Element) => element.srcPads[0].peer!.parent!;

describe("elements and properties", () => {
  test("a value is read by its property's type", () => {
    const pipeline = parseLaunch(
      `audiotestsrc name = a num_buffers=0x10 is-live=YES freq=2e2 wave=2 ! queue name=q max-size-time=5000000000 !
       filesink name=f location="a \\"b\\" ! c"`,
    );
    const values = ["a::num-buffers", "a::is-live", "a::freq", "a::wave", "q::max-size-time", "f::location"];
    assert.deepEqual(values.map((path) => pipeline.get(path)), [16, true, 200, "saw", 5_000_000_000n, 'a "b" ! c']);
  });

  test("an enum takes GStreamer's long names", () => {
    for (const name of ["White noise", "GST_AUDIO_TEST_SRC_WAVE_WHITE_NOISE"]) {
      assert.equal(parseLaunch`audiotestsrc name=a wave=${name}`.get("a::wave"), "white-noise");
    }
  });

  test("a line that is one pipeline gives that element, and any other is wrapped", () => {
    assert.ok(parseLaunch("playbin") instanceof PlayBin);
    assert.deepEqual(factories(parseLaunch("pipeline.( fakesrc ! fakesink )")), ["fakesrc", "fakesink"]);
    assert.deepEqual(factories(parseLaunch("fakesrc")), ["fakesrc"]);
    assert.deepEqual(factories(parseLaunch("( fakesrc ! fakesink )")), ["bin"]);
  });

  test("a property's value may be an element or a bin", async () => {
    const out = tempPath("a ! b.raw");
    await using player = parseLaunch`playbin uri=${clip} video-sink="fakesink name=lone"
      audio-sink="audioconvert ! audio/x-raw,format=S16LE ! filesink location=${out}"`;
    assert.equal(player.get("video-sink").name, "lone");
    assert.ok(player.get("audio-sink") instanceof Bin);
    await runToEnd(player);
    assert.equal(statSync(out).size, SOUND_BYTES);
  });

  test("a path reaches the children of bins", () => {
    const pipeline = parseLaunch("( name=outer inner::src::num-buffers=7 ( name=inner fakesrc name=src ) )");
    assert.equal(pipeline.getByName("src")!.get("num-buffers"), 7);
  });

  test("a path may name a child that appears later, and anew for each run", async () => {
    await using pipeline = parseLaunch`uridecodebin name=u uri=${clip} source::blocksize=777 ! fakesink`;
    const sizes: number[] = [];
    pipeline.getByName("u")!.on("source-setup", (source) => sizes.push(source.get("blocksize")));
    await runToEnd(pipeline);
    await runToEnd(pipeline);
    assert.deepEqual(sizes, [777, 777]);
  });

  test("a wrong property of a later child is an error on the bus", async () => {
    await using pipeline = parseLaunch`uridecodebin uri=${clip} source::blocksise=1 ! fakesink`;
    await assert.rejects(runToEnd(pipeline), mediaError("no-such-property", /did you mean "blocksize"/));
  });
});

describe("template values", () => {
  test("a value is never syntax", () => {
    for (const name of ['a" ! fakesink name="b', "x y=z ) (", "back\\slash\\", "$& 'q'", "\ufffc"]) {
      const pipeline = parseLaunch`filesrc name=a location=${name} ! filesink name=b location="/x/${name}.raw"`;
      assert.deepEqual(factories(pipeline), ["filesrc", "filesink"]);
      assert.deepEqual([pipeline.get("a::location"), pipeline.get("b::location")], [name, `/x/${name}.raw`]);
    }
    assert.throws(() => parseLaunch`${"fakesrc ! fakesink"}`, mediaError("no-such-element", /fakesrc ! fakesink/));
    assert.throws(() => parseLaunch`playbin audio-sink=${"queue ! fakesink"}`, { code: "no-such-element" });
  });

  test("a value may be an element, caps, or a field of caps", () => {
    const source = ElementFactory.make("fakesrc");
    const caps = Caps.parse("audio/x-raw,rate=8000");
    parseLaunch`${source} num-buffers=${3} ! ${caps} ! queue ! audio/x-raw,channels=${2} ! ${"fakesink"}`;
    assert.equal(source.get("num-buffers"), 3);
    assert.equal(after(source).get("caps"), caps);
    assert.equal(String(after(after(after(source))).get("caps")), "audio/x-raw, channels=(int)2");
  });

  test("nanoseconds are a bigint, and a number names the fix", () => {
    assert.equal(parseLaunch`queue name=q max-size-time=${5n}`.get("q::max-size-time"), 5n);
    assert.throws(() => parseLaunch`queue max-size-time=${2}`, /write 2000000000n/);
  });
});

describe("links", () => {
  test("named pads are requested, before or after their element is made", () => {
    const pipeline = parseLaunch("t.src_4 ! fakesink name=a fakesrc ! tee name=t t.src_1,src_2 ! c. concat name=c");
    const peers = pipeline.getByName("t")!.srcPads.map((pad) => `${pad.name} ${pad.peer}`);
    assert.deepEqual(peers, ["src_4 a.sink", "src_1 c.sink_0", "src_2 c.sink_1"]);
  });

  test("a link crosses bins by ghost pads", async () => {
    const out = tempPath("out");
    await using pipeline = parseLaunch`( name=b ( fakesrc num-buffers=3 sizetype=fixed sizemax=5 ! identity ) ) !
      ( queue ! filesink location=${out} )`;
    assert.ok(pipeline.getByName("b")!.srcPads[0] instanceof GhostPad);
    await runToEnd(pipeline);
    assert.equal(statSync(out).size, 15);
  });

  const DELAYED = {
    "by what fits": (sound: string, picture: string) =>
      parseLaunch`filesrc location=${clip} ! decodebin name=d
        d. ! queue ! audioconvert ! filesink location=${sound} d. ! queue ! videoconvert ! filesink location=${picture}`,
    "by caps": (sound: string, picture: string) =>
      parseLaunch`uridecodebin uri=${clip} name=d
        d. ! audio/x-raw ! queue ! filesink location=${sound} d. ! video/x-raw ! queue ! filesink location=${picture}`,
    "by name": (sound: string, picture: string) =>
      parseLaunch`${pathToFileURL(clip)} ! matroskademux name=d
        d.audio_0 ! queue ! filesink location=${sound} d.video_0 ! queue ! decodebin ! filesink location=${picture}`,
    "across bins": (sound: string, picture: string) =>
      parseLaunch`( filesrc location=${clip} ! decodebin name=d ) ! audio/x-raw ! ( queue ! filesink location=${sound} )
        d. ! ( queue ! videoconvert ! filesink location=${picture} )`,
  };
  for (const [how, build] of Object.entries(DELAYED)) {
    test(`a delayed link is made ${how}, on each run`, async () => {
      const [sound, picture] = [tempPath("sound"), tempPath("picture")];
      await using pipeline = build(sound, picture);
      for (let run = 0; run < 2; run++) {
        for (const path of [sound, picture]) writeFileSync(path, "");
        await runToEnd(pipeline);
        assert.deepEqual([statSync(sound).size, statSync(picture).size], [SOUND_BYTES, 5 * FRAME_BYTES]);
      }
    });
  }

  test('":" links every pad, and "!" one', async () => {
    for (const [link, count] of [[":", 2], ["!", 1]] as const) {
      await using pipeline = parseLaunch(`filesrc location=${clip} ! matroskademux name=d ${link} multiqueue name=m`);
      let offered = false;
      pipeline.getByName("d")!.on("no-more-pads", () => offered = true);
      pipeline.setState("paused");
      await until(() => offered, "every pad");
      assert.equal(pipeline.getByName("m")!.sinkPads.length, count);
    }
  });

  test("a delayed link that is never made is a warning", async () => {
    await using pipeline = parseLaunch`filesrc location=${clip} ! matroskademux name=d
      d.video_0 ! fakesink d.audio_7 ! fakesink name=f`;
    pipeline.setState("paused");
    const { error } = await pipeline.bus.waitFor("warning");
    assert.equal(error.message, 'Cannot link d to f: there is no pad "audio_7" (its pads: video_0, audio_0)');
  });

  test("a URI is a source at the start and a sink at the end", async () => {
    const copy = tempPath("copy #1.mkv");
    await using pipeline = parseLaunch(`file://${clip} ! queue ! ${pathToFileURL(copy)}`);
    await runToEnd(pipeline);
    assert.deepEqual(readBytes(copy), readBytes(clip));
  });
});

describe("parseBin", () => {
  const padNames = (line: string) => parseBin(line).pads.map(({ name }) => name).sort();

  test("ghosts the unlinked pads, but not those that a delayed link needs", () => {
    assert.deepEqual(padNames("queue"), ["sink", "src"]);
    assert.deepEqual(padNames("( queue ! tee name=t ) t. ! queue t. ! queue"), ["sink", "src", "src_1"]);
    assert.deepEqual(padNames("filesrc ! decodebin ! audioconvert"), ["src"]);
  });

  test("gives a bin that works in a pipeline", async () => {
    const out = tempPath("out");
    await using pipeline = new Pipeline();
    const parts = [
      parseBin`filesrc location=${clip} ! decodebin ! audioconvert`,
      parseBin`queue ! filesink location=${out}`,
    ];
    pipeline.add(...parts);
    parts[0].link(parts[1]);
    await runToEnd(pipeline);
    assert.equal(statSync(out).size, SOUND_BYTES);
  });
});

describe("bad input", () => {
  const CASES: [line: string, code: string, message: RegExp][] = [
    ["fakesrc ! ! fakesink", "syntax", /column 11/],
    ["", "syntax", /empty/],
    ["fakesrc ! video/x-raw,width=(int)wide ! fakesink", "syntax", /column 34/],
    ["tee name=t t.a,b ! m.a,b,c", "syntax", /2 pads on one side and 3 .*column 18/],
    ["fakesrc ! fakesnik", "no-such-element", /"fakesnik": did you mean "fakesink"/],
    ["fakesrc name=source sorce. ! fakesink", "no-such-element", /"sorce": did you mean "source"/],
    ["gopher://host/a ! fakesink", "no-such-element", /no element reads gopher:/],
    ["fakesrc num-bufers=1", "no-such-property", /did you mean "num-buffers"/],
    ["fakesrc child::size=1", "no-such-property", /has no children/],
    ["fakesrc num-buffers=-2", "invalid-argument", /from -1 to 2147483647/],
    ["volume volume=11", "invalid-argument", /from 0 to 10/],
    ["audiotestsrc wave=sqare", "invalid-argument", /did you mean "square"/],
    ["fakesrc name=a fakesink name=a", "invalid-argument", /name is taken/],
    ["queue.( fakesrc )", "invalid-argument", /not a bin/],
    ["audiotestsrc ! videoconvert", "not-negotiated", /gives audio\/x-raw.* takes video\/x-raw/],
    ["audiotestsrc ! video/x-raw ! fakesink", "not-negotiated", /gives audio\/x-raw.* takes video\/x-raw/],
    ["decodebin ! audio/x-raw ! videoconvert", "not-negotiated", /gives audio\/x-raw.* takes video\/x-raw/],
    ["fakesink ! fakesink", "not-linked", /no src pad/],
    ["decodebin ! fakesrc", "not-linked", /fakesrc\d+ has no free sink pad/],
    ["fakesrc name=a a.scr ! fakesink", "no-such-pad", /did you mean "src"/],
    [`${"( ".repeat(65)}queue${" )".repeat(65)}`, "limit", /64/],
    [
      `${"( ".repeat(40)}playbin audio-sink="${"( ".repeat(40)}queue${" )".repeat(40)}"${" )".repeat(40)}`,
      "limit",
      /64/,
    ],
  ];
  for (const [line, code, message] of CASES) {
    test(`${code}: ${line.slice(0, 60)}`, () => assert.throws(() => parseLaunch(line), mediaError(code, message)));
  }

  test("a line must be text", () => {
    assert.throws(() => parseLaunch(["fakesrc"] as never), { code: "invalid-argument" });
    assert.throws(() => parseLaunch`fakesrc ! ${undefined}`, mediaError("invalid-argument", /column 11/));
  });

  test("a failed build touches no file, and gives the caller's elements back", () => {
    const path = tempPath("precious");
    writeFileSync(path, "precious");
    const source = ElementFactory.make("fakesrc");
    assert.throws(() => parseLaunch`${source} ! filesink location=${path} audiotestsrc ! videoconvert`);
    assert.equal(readFileSync(path, "utf8"), "precious");
    assert.deepEqual([source.parent, source.srcPads[0].peer, source.state], [undefined, undefined, "null"]);
  });
});

describe("a line that waits for streams", () => {
  const packed = generate("packed.mp4", "-f lavfi -i sine=d=0.2 -f lavfi -i testsrc=s=32x24:d=0.2 -map 0 -map 1");
  const demuxed = `filesrc location=${packed} ! qtdemux name=d`;

  for (
    const [links, types] of [
      ["d.audio_0 ! queue ! m.", ["audio"]],
      ["d.audio_0 ! queue ! identity ! m. d.video_0 ! queue ! m.", ["audio", "video"]],
      ["d. ! queue ! m. d. ! queue ! m.", ["audio", "video"]],
      ["d. ! queue ! m.", ["video"]],
    ] as const
  ) {
    test(`${links} gives each the muxer's pad for its kind, on each run`, async () => {
      const copy = tempPath("copy.mkv");
      await using pipeline = parseLaunch(`${demuxed} matroskamux name=m ! filesink location=${copy} ${links}`);
      for (let run = 0; run < 2; run++) {
        const messages = await runToEnd(pipeline);
        assert.deepEqual(messages.filter(({ type }) => type === "warning"), []);
        assert.deepEqual((await probe(copy)).streams.map(({ type }) => type).sort(), types);
      }
    });
  }

  for (
    const branch of [
      "queue ! fakesink",
      "decodebin ! autoaudiosink",
      "queue ! m. matroskamux name=m ! fakesink audiotestsrc num-buffers=1 ! flacenc ! m.",
      "matroskamux ! fakesink",
    ]
  ) {
    test(`fails, and names the stream that is lacking, before ${branch}`, async () => {
      await using pipeline = parseLaunch(`${demuxed} d.video_0 ! queue ! fakesink d.audio_1 ! ${branch}`);
      await assert.rejects(runToEnd(pipeline), mediaError("not-linked", /no pad "audio_1"/));
    });
  }

  for (const branch of ["queue ! fakesink async=false", "queue ! f."]) {
    test(`plays to its end if it can start without ${branch}`, async () => {
      await using pipeline = parseLaunch(`${demuxed} d.video_0 ! funnel name=f ! fakesink d.audio_1 ! ${branch}`);
      const messages = await runToEnd(pipeline);
      assert.equal(messages.filter(({ type }) => type === "warning").length, 1);
    });
  }
});
