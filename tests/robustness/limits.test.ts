/** Each limit of docs/promises.md that has no test beside its parser. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { audioChunks, parseLaunch, play, probe, snapshot, videoFrames } from "../../mod.ts";
import { failureOf, fileOf } from "../media/recording.ts";
import { generate } from "../support/media.ts";
import { runScript } from "../support/script.ts";
import { boxes, sparse } from "./sparse.ts";

const [WIDTH, HEIGHT] = [258, 260];
const SMALL = `-f lavfi -i color=s=${WIDTH}x${HEIGHT}:r=5:d=0.4`;

/** How a format spells a size. */
type Spelling = (width: number, height: number) => Buffer;
const little16: Spelling = (...sides) => Buffer.from(Uint16Array.from(sides).buffer);
const little32: Spelling = (...sides) => Buffer.from(Uint32Array.from(sides).buffer);
const big16: Spelling = (...sides) => little16(...sides).swap16();
const big32: Spelling = (...sides) => little32(...sides).swap32();
const jpeg: Spelling = (width, height) => big16(height, width);
const y4m: Spelling = (width, height) => Buffer.from(`W${width} H${height}`);
const matroska: Spelling = (width, height) => Buffer.of(0xb0, 0x82, width >> 8, width, 0xba, 0x82, height >> 8, height);

/** A file of small pictures, and then one that claims that they are squares of any side. */
function claiming(name: string, options: string, spell: Spelling): (side: number) => string {
  const text = readFileSync(generate(name, `${SMALL} ${options}`), "latin1");
  const [truth, claim] = [spell(WIDTH, HEIGHT).toString("latin1"), (side: number) => spell(side, side)];
  return (side) => fileOf(name, Buffer.from(text.split(truth).join(claim(side).toString("latin1")), "latin1"));
}

function withChannels(count: number): string {
  const bytes = readFileSync(generate("many.wav", "-f lavfi -i sine=d=0.1 -bitexact"));
  bytes.writeUInt16LE(count, 22);
  bytes.writeUInt16LE(2 * count, 32);
  return fileOf("many.wav", bytes);
}

function limit(found: string): { code: string; message: RegExp } {
  return { code: "limit", message: new RegExp(found) };
}

async function run(line: string): Promise<void> {
  await using pipeline = parseLaunch(`${line} ! fakesink`);
  await pipeline.play();
  await pipeline.finished();
}

const png = claiming("a.png", "-frames:v 1", big32);
const bmp = claiming("a.bmp", "-frames:v 1", little32);

describe("a picture", () => {
  const files = {
    "PNG": png,
    "BMP": bmp,
    "GIF": claiming("a.gif", "", little16),
    "y4m": claiming("a.y4m", "", y4m),
    "FFV1 in Matroska": claiming("a.mkv", "-c:v ffv1 -write_crc32 0", matroska),
    "raw video in AVI": claiming("a.avi", "-c:v rawvideo", little32),
    "QuickTime RLE": claiming("a.mov", "-c:v qtrle", big16),
  };
  for (const [kind, ofSide] of Object.entries(files)) {
    test(`that ${kind} claims`, async () => {
      // FFmpeg by itself would take the first, and refuse the second.
      for (const side of [12000, 60000]) {
        await assert.rejects(Array.fromAsync(videoFrames(ofSide(side))), limit(`${side}x${side}`));
      }
    });
  }

  test("that only the frames claim, and not their container", async () => {
    await assert.rejects(snapshot(claiming("a.avi", "-c:v mjpeg", jpeg)(60000)), limit("60000x60000"));
  });

  test("that is only too wide", async () => {
    await assert.rejects(play(generate("a.mkv", "-f lavfi -i color=s=16400x16:r=1:d=1 -c:v ffv1")), limit("16400x16"));
  });

  test("is still described, and the sound beside it is still read", async () => {
    const path = claiming("a.mkv", "-f lavfi -i sine=d=0.4 -c:v ffv1 -c:a flac -write_crc32 0", matroska)(60000);
    const [video] = (await probe(path)).streams;
    assert.deepEqual([video.width, video.height], [60000, 60000]);
    assert.ok((await Array.fromAsync(audioChunks(path))).length > 0);
  });

  test("takes no memory to refuse", async () => {
    const { stdout } = await runScript(`
      import { readFileSync } from "node:fs";
      import { probe, snapshot } from "playline";
      const peak = () => /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
      await snapshot("${bmp(16)}");
      const before = peak();
      for (const path of ["${png(16000)}", "${bmp(16000)}"]) await Promise.allSettled([probe(path), snapshot(path)]);
      console.log(peak() - before);`);
    assert.ok(parseFloat(stdout) < 100, `${stdout} MiB`);
  });

  test("in a launch line", async () => {
    const source = "videotestsrc num-buffers=1";
    for (const side of [12000, 60000]) {
      const caps = `video/x-raw,width=${side},height=${side}`;
      const lines = [
        `${source} ! ${caps}`,
        `${source} ! videoscale ! ${caps}`,
        `${source} ! avfilter graph=scale=${side}:${side}`,
        `filesrc location=${png(side)} ! pngdec`,
      ];
      for (const line of lines) await assert.rejects(run(line), limit(`${side}x${side}`), line);
    }
    for (
      const line of [
        "filesrc location=/dev/zero ! rawvideoparse width=12000 height=12000",
        `${source} ! videobox left=-16300`,
        `${source} ! compositor sink_0::xpos=12000 sink_0::ypos=12000`,
      ]
    ) await assert.rejects(run(line), limit("16384"), line);
  });
});

test("a damaged picture within the limit is an error too, never an empty stream", async () => {
  await assert.rejects(Array.fromAsync(videoFrames(png(0))), { code: "decode" });
});

test("channels", async () => {
  for (const count of [65, 600]) {
    const path = withChannels(count);
    await assert.rejects(Array.fromAsync(audioChunks(path)), limit(`${count} channels`));
    assert.equal((await failureOf(path)).code, "limit");
    assert.equal((await probe(path)).streams[0].channels, count);
  }
  await assert.rejects(run("audiotestsrc ! audioconvert ! audio/x-raw,channels=65"), limit("65 channels"));
  await run("audiotestsrc num-buffers=1 ! audioconvert ! audio/x-raw,channels=64");
});

test("an HLS playlist", async () => {
  const head = Buffer.from("#EXTM3U\n#EXT-X-TARGETDURATION:1\n");
  await assert.rejects(probe(fileOf("a.m3u8", head, Buffer.alloc(17 << 20, "#\n"))), limit("16 MiB"));
  // FFmpeg 7 and later take a playlist with a target duration for one of segments.
  const master = Buffer.from("#EXTM3U\n## #EXT-X-STREAM-INF:\n");
  for (const end of ["\n", "\0"]) {
    const circle = Buffer.from(`#EXTM3U${end}#EXT-X-STREAM-INF:BANDWIDTH=1\na.m3u8\n`);
    await assert.rejects(
      run(`filesrc location=${fileOf("a.m3u8", master, circle)} ! decodebin`),
      limit("circle"),
    );
  }
});

test("what is kept of a stream that cannot seek", async () => {
  const mp4 = readFileSync(generate("a.m4a", "-f lavfi -i sine=d=2"));
  const [index, size] = [mp4.lastIndexOf("moov") - 4, 513 << 20];
  const path = sparse("far.m4a", mp4.subarray(0, index), boxes(size, "free"), size, mp4.subarray(index));
  await run(`filesrc location=${path} ! qtdemux`);
  // Told how many buffers to give, a source offers no random access.
  await assert.rejects(run(`filesrc location=${path} blocksize=1048576 num-buffers=600 ! qtdemux`), limit("512 MiB"));
});

test("elements in a row", async () => {
  await assert.rejects(run(`fakesrc num-buffers=1 ${"! identity ".repeat(5001)}`), limit("5000 elements"));
});
