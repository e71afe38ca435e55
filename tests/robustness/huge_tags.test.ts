/** A tag past the limit takes no memory to refuse, in whatever container and however that arrives. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createReadStream, readFileSync, statSync } from "node:fs";
import { test } from "node:test";
import { deflateSync } from "node:zlib";
import { probe } from "../../mod.ts";
import { fileOf } from "../media/recording.ts";
import { type Exchange, sendHead, serve } from "../network/server.ts";
import { generate } from "../support/media.ts";
import { runScript } from "../support/script.ts";
import { boxes, chunks, sparse } from "./sparse.ts";

const SIZE = 250 << 20;
const latin1 = (text: string) => Buffer.from(text, "latin1");
const tone = (name: string, options = "") =>
  readFileSync(generate(name, `-f lavfi -i sine=d=0.1 ${options}`.trim()), "latin1");

function mp3With(frame: string): string {
  return sparse("a.mp3", latin1(`ID3\x03\0\0\x7d\0\0\x0a${frame}\x0f\xa0\0\0\0\0`), SIZE, latin1(tone("a.mp3")));
}

function packedTag(size = SIZE, extension = ""): Buffer {
  const packed = deflateSync(Buffer.alloc(size), { level: 1 });
  const sevenBitsEach = (size: number) => Buffer.from([21, 14, 7, 0].map((shift) => size >> shift & 0x7f));
  const flags = extension ? "\x40" : "\0";
  const tag = [latin1(`ID3\x04\0${flags}`), sevenBitsEach(extension.length + packed.length + 14), latin1(extension)];
  const frame = [latin1("TIT2"), sevenBitsEach(packed.length + 4), latin1("\0\x09"), sevenBitsEach(size)];
  return Buffer.concat([...tag, ...frame, packed]);
}

function compressedId3(size = SIZE, extension = ""): string {
  return fileOf("a.mp3", packedTag(size, extension), latin1(tone("a.mp3")));
}

/** With a compressed ID3 tag as its first chunk. */
function embeddingId3(name: string, writeSize: "writeUInt32BE" | "writeUInt32LE"): string {
  const [file, tag] = [latin1(tone(name)), packedTag()];
  const chunk = Buffer.concat([latin1("ID3 ...."), tag], 8 + tag.length + tag.length % 2);
  chunk[writeSize](tag.length, 4);
  file[writeSize](file.length + chunk.length - 8, 4);
  return fileOf(name, file.subarray(0, 12), chunk, file.subarray(12));
}

/** Its packet of comments goes on over thousands of pages. */
function ogg(): string {
  const stream = latin1(tone("a.opus"));
  const first = stream.subarray(0, stream.indexOf("OggS", 4));
  const page = (flags: number, text: string) => {
    const bytes = Buffer.concat(
      [first.subarray(0, 22), Buffer.alloc(4), Buffer.alloc(256, 255), latin1(text)],
      282 + 255 * 255,
    );
    bytes[5] = flags;
    let sum = 0;
    for (const byte of bytes) {
      sum ^= byte << 24;
      for (let bit = 0; bit < 8; bit++) sum = sum << 1 ^ (sum < 0 ? 0x04c11db7 : 0);
    }
    bytes.writeInt32LE(sum, 22);
    return bytes;
  };
  return fileOf("a.opus", first, page(0, "OpusTags"), ...Array(SIZE >> 16).fill(page(1, "")));
}

const ITEMS = ["udta", `meta\0\0\0\0\0\0\0\x21hdlr${"\0".repeat(8)}mdirappl${"\0".repeat(9)}`, "ilst"];
const TITLE = [...ITEMS, "\xa9nam", "data\0\0\0\x01\0\0\0\0"];
const COVER = [...ITEMS, "covr", "data\0\0\0\x0d\0\0\0\0"];

/** An MP4 whose index, which comes last, ends with these boxes. */
function mp4With(...tag: string[]): string {
  const mp4 = tone("a.m4a");
  const index = mp4.lastIndexOf("moov");
  const tracks = mp4.slice(index, mp4.lastIndexOf("udta") - 4);
  return sparse("a.m4a", latin1(mp4.slice(0, index - 4)), boxes(SIZE, tracks, ...tag), SIZE);
}

function compressedMp4(): string {
  const index = readFileSync(mp4With(...TITLE));
  const start = index.indexOf("moov") - 4;
  const packed = deflateSync(index.subarray(start), { level: 1 });
  const length = Buffer.alloc(4);
  length.writeUInt32BE(index.length - start);
  const head = boxes(packed.length, "moov", "cmov\0\0\0\x0cdcomzlib", `cmvd${length.toString("latin1")}`);
  return fileOf("a.mov", index.subarray(0, start), head, packed);
}

function fragmentedMp4(): string {
  const fragments = latin1(tone("a.mp4", "-movflags empty_moov+skip_trailer -frag_duration 20000"));
  return sparse("a.mp4", fragments, boxes(SIZE, "moof", ...TITLE), SIZE);
}

/** A RIFF file with a title before the chunk `next`. */
function riffWith(name: string, next: string): string {
  const riff = tone(name, "-bitexact");
  const at = riff.indexOf(next) - (next === "movi" ? 8 : 0);
  const head = chunks(SIZE, `RIFF${riff.slice(8, at)}`, "LISTINFO", "INAM");
  head.writeUInt32LE(head.readUInt32LE(4) + riff.length - at, 4);
  return sparse(name, head, SIZE, latin1(riff.slice(at)));
}

function aiff(): string {
  const form = tone("a.aiff", "-bitexact");
  const head = latin1(`${form.slice(0, 12)}NAME....`);
  head.writeUInt32BE(form.length + SIZE, 4);
  head.writeUInt32BE(SIZE, 16);
  return sparse("a.aiff", head, SIZE, latin1(form.slice(12)));
}

const FILES: Record<string, () => string> = {
  "an MP3's title": () => mp3With("TIT2"),
  "an MP3's cover": () => mp3With("APIC"),
  "an MP3's compressed title": compressedId3,
  "the same after an extended header": () => compressedId3(SIZE, "\0\0\0\x06\x01\0"),
  "the same in an AIFF": () => embeddingId3("a.aiff", "writeUInt32BE"),
  "the same in a WAV": () => embeddingId3("a.wav", "writeUInt32LE"),
  "an Ogg's comments": ogg,
  "an MP4's title": () => mp4With(...TITLE),
  "an MP4's cover": () => mp4With(...COVER),
  "a title deep in an MP4": () => mp4With("mvex", "edts", ...TITLE),
  "a title in an MP4's fragment": fragmentedMp4,
  "a title in a compressed index": compressedMp4,
  "a WAV's title": () => riffWith("a.wav", "data"),
  "an AVI's title": () => riffWith("a.avi", "movi"),
  "an AIFF's title": aiff,
};

/** Serves the file as one that can seek, or under "/stream" as a stream of unknown length. */
function send(exchange: Exchange, path: string): void {
  const { size } = statSync(path);
  const isStream = exchange.path === "/stream";
  const start = isStream ? 0 : Number(/bytes=(\d+)/.exec(exchange.headers.range)?.[1] ?? 0);
  const range = { "Content-Range": `bytes ${start}-${size - 1}/${size}`, "Content-Length": size - start };
  sendHead(exchange, isStream ? 200 : 206, isStream ? {} : range);
  const file = createReadStream(path, { start });
  file.pipe(exchange.socket.on("close", () => file.destroy()));
}

/** Plays each to its end, in a process whose peak memory is watched. */
async function assertRefused(...uris: string[]): Promise<void> {
  const { stdout } = await runScript(`
    import { readFileSync } from "node:fs";
    import { play, probe } from "playline";
    const peak = () => /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
    await probe("${fileOf("a.mp3", latin1(tone("a.mp3")))}");
    const before = peak();
    const outcomes = [];
    for (const uri of ${JSON.stringify(uris)}) {
      const code = await play(uri).catch(({ code }) => code);
      outcomes.push(peak() - before < 100 ? code : \`\${code}, after \${peak() - before} MiB\`);
    }
    console.log(JSON.stringify(outcomes));`);
  assert.deepEqual(JSON.parse(stdout), uris.map(() => "limit"));
}

for (const [name, make] of Object.entries(FILES)) {
  test(name, async () => {
    const path = make();
    using server = await serve((exchange) => send(exchange, path));
    await assertRefused(path, `${server.url}/file`, `${server.url}/stream`);
  });
}

test("a title in the first part of an HLS stream", async () => {
  const path = mp4With(...TITLE);
  const list = `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\na.m4a\n#EXT-X-ENDLIST\n`;
  const listPath = fileOf("a.m3u8", latin1(list));
  using server = await serve((exchange) => send(exchange, exchange.path.endsWith("m3u8") ? listPath : path));
  await assertRefused(`${server.url}/a.m3u8`);
});

test("a compressed tag below the limit is read", async () => {
  assert.equal((await probe(compressedId3(12 << 20))).streams.length, 1);
});

test("an Ogg's media is not counted, however much of it comes before a stream begins", async () => {
  const inputs = "-f lavfi -i anoisesrc=r=192000:d=128:seed=1 -itsoffset 127.5 -f lavfi -i sine=d=0.5 -map 0 -map 1";
  const path = generate("late.oga", `${inputs} -c:a:0 flac -c:a:1 libvorbis -max_interleave_delta 0`);
  assert.ok(statSync(path).size > 66 << 20);
  assert.equal((await probe(path)).streams.length, 2);
});
