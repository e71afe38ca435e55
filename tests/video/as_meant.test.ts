import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { convert, parseLaunch, play, probe, snapshot, videoFrames } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { decodeFrames, ffmpeg, ffprobe, generate, indexedClip, readFrameIndex } from "../support/media.ts";
import { isNear, Picture, type Rgb } from "../support/picture.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";

const desktop = (await startDesktop({ sound: false })).apply();

async function pictures(input, options = {}): Promise<Picture[]> {
  const all: Picture[] = [];
  for await (const { width, height, data } of videoFrames(input, { format: "RGB", ...options })) {
    all.push(new Picture(width, height, data.slice()));
  }
  return all;
}

function fileOf(name: string, bytes: Uint8Array): string {
  const path = tempPath(name);
  writeFileSync(path, bytes);
  return path;
}

/** An sRGB colour, with its white at 203 nits. */
function hdr(colour: Rgb, transfer: string, pixels = "yuv420p10le"): string {
  const [r, g, b] = colour;
  return generate("hdr.mkv", [
    ...["-f", "lavfi", "-i", `color=s=66x50:d=0.2,format=gbrp,geq=r=${r}:g=${g}:b=${b}`, "-vf"],
    `zscale=pin=bt709:tin=iec61966-2-1:min=gbr:rin=full:p=bt2020:t=${transfer}:m=bt2020nc:r=limited:npl=203,format=${pixels}`,
    ...`-c:v libx264 -qp 0 -color_primaries bt2020 -color_trc ${transfer} -colorspace bt2020nc`.split(" "),
  ]);
}

const isFullRed = ([red, green, blue]: Rgb) => red > 180 && green < red / 3 && blue < red / 3;

test("HDR10 keeps the colours that an ordinary screen can show, and its white stays bright", async () => {
  for (const colour of [[0, 0, 0], [64, 64, 64], [170, 120, 100], [40, 150, 60], [60, 90, 180]] as Rgb[]) {
    const seen = (await pictures(hdr(colour, "smpte2084")))[0].pixel(65, 49);
    assert.ok(isNear(seen, colour, 7), `${seen} for ${colour}`);
  }
  assert.ok(isNear((await pictures(hdr([255, 255, 255], "smpte2084")))[0].pixel(9, 9), [230, 230, 230], 8));
});

test("HDR is tone-mapped in frames, snapshots, the window and what is encoded", async () => {
  for (const [transfer, pixels] of [["arib-std-b67"], ["smpte2084", "yuv444p10le"], ["arib-std-b67", "yuv420p"]]) {
    const path = hdr([200, 40, 40], transfer, pixels);
    const [written, gif] = [tempPath("ordinary.webm"), tempPath("ordinary.gif")];
    await convert(path, written);
    await convert(path, gif);
    const seen = [
      await pictures(path),
      await pictures(path, { width: 16 }),
      await pictures(await snapshot(path)),
      await pictures(await snapshot(path, { type: "jpeg" })),
      decodeFrames(written),
      decodeFrames(gif),
    ].map(([picture]) => picture.pixel(5, 5));
    assert.ok(seen.every(isFullRed), `${transfer} ${pixels}: ${seen.join(" / ")}`);
    assert.equal(ffprobe(written).streams[0].color_transfer, "bt709");

    await using _playback = play(path, { paused: true });
    await until(() => {
      const screen = desktop.screen.screenshot();
      const box = screen.litBox();
      return box && isFullRed(screen.pixel(box.x + 5, box.y + 5));
    }, "a full red in the window");
  }
});

test("HDR stays untouched as decoded and in a copy, and probe tells of it", async () => {
  const [path, copy] = [hdr([200, 40, 40], "arib-std-b67"), tempPath("copy.mp4")];
  for await (const { data } of videoFrames(path, { end: 0.01 })) {
    assert.deepEqual(data, ffmpeg(`-i ${path} -frames:v 1 -f rawvideo -`));
  }
  await convert(path, copy);
  const { transfer, primaries, bitDepth } = (await probe(copy)).streams[0];
  assert.deepEqual([transfer, primaries, bitDepth], ["arib-std-b67", "bt2020", 10]);
});

test("alpha in WebM reaches frames and snapshots, and survives a copy and an encoding", async () => {
  for (const codec of ["libvpx-vp9", "libvpx -auto-alt-ref 0"]) {
    const source = "color=red:s=64x64:d=0.2,format=rgba,geq=r=255:g=0:b=0:a='255*gte(X,32)'";
    const path = generate("alpha.webm", `-f lavfi -i ${source} -c:v ${codec} -pix_fmt yuva420p`);
    const [copy, smaller] = [tempPath("copy.webm"), tempPath("smaller.webm")];
    await convert(path, copy);
    await convert(path, smaller, { video: { width: 32 } });
    for (const input of [path, await snapshot(path, { at: 0.1 }), copy, smaller]) {
      const alphas: number[][] = [];
      for await (const { data, width } of videoFrames(input, { format: "RGBA" })) {
        alphas.push([data[3], data[4 * width - 1]]);
      }
      assert.ok(alphas.length > 0 && alphas.every(([left, right]) => left < 3 && right > 252), `${codec}: ${alphas}`);
    }
  }
});

/** By EXIF's number less one, the filter that stands a picture upright. */
const UPRIGHT = ["null", "hflip", "hflip,vflip", "vflip", "transpose=0", "transpose=1", "transpose=3", "transpose=2"];

test("a photo stands as its EXIF says, in either byte order", async () => {
  const plain = generate("plain.jpg", "-f lavfi -i testsrc2=s=64x48 -frames:v 1");
  for (const [index, filter] of UPRIGHT.entries()) {
    const number = String.fromCharCode(index + 1);
    const tiff = index % 2
      ? `MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0${number}\0\0\0\0\0\0`
      : `II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0${number}\0\0\0\0\0\0\0`;
    const segment = Buffer.from(`\xff\xd8\xff\xe1\0${String.fromCharCode(tiff.length + 8)}Exif\0\0${tiff}`, "latin1");
    const photo = fileOf("photo.jpg", Buffer.concat([segment, readFileSync(plain).subarray(2)]));
    const [wanted] = decodeFrames(plain, ["-vf", filter]);
    const launched = tempPath("launched.png");
    await using line = parseLaunch`filesrc location=${photo} ! jpegdec ! videoflip video-direction=auto ! videoconvert
      ! pngenc ! filesink location=${launched}`;
    await line.play();
    await line.finished();
    for (const input of [photo, await snapshot(photo), launched]) {
      assert.ok((await pictures(input))[0].difference(wanted) < 4, `orientation ${index + 1}`);
    }
    assert.equal((await probe(photo)).streams[0].rotation! % 180, index < 4 ? 0 : 90);
  }
});

test("H.264's own message of orientation holds for every frame, from any start", async () => {
  const plain = generate("plain.mp4", "-f lavfi -i testsrc2=s=64x48:d=1 -g 5");
  const cases = [["mp4", "rotate=90"], ["ts", "rotate=-90"], ["mkv", "flip=vertical"], ["mp4", "rotate=180"]];
  for (const [ending, change] of cases) {
    const path = generate(
      `turned.${ending}`,
      `-i ${plain} -c copy -bsf:v h264_metadata=display_orientation=insert:${change}`,
    );
    const filter = { "rotate=90": "transpose=2", "rotate=-90": "transpose=1", "rotate=180": "hflip,vflip" }[change] ??
      "vflip";
    const [wanted, written] = [decodeFrames(plain, ["-vf", filter]), tempPath("upright.webm")];
    assert.ok(
      (await pictures(path, { start: 0.48 })).every((seen, index) => seen.difference(wanted[12 + index]) < 2),
      change,
    );
    await convert(path, written);
    assert.ok(decodeFrames(written)[24].difference(wanted[24]) < 6, change);
  }
});

test("from any start in open groups, the frames run to the last", async () => {
  const codecs = [
    "-x264-params open-gop=1:keyint=12:bframes=3:b-adapt=0:scenecut=0",
    "-c:v libx265 -x265-params log-level=none:keyint=12",
  ];
  for (const options of [...codecs, "-c:v mpeg2video -bf 2 -g 12 -q:v 2"]) {
    const { path } = indexedClip({ width: 96, height: 48, options });
    for (const [first, end] of [[35, 50], [45, 50], [47, 50], [48, 50], [49, 50], [24, 26], [23, 25], [36, 37]]) {
      const seen = (await pictures(path, { start: first / 25, end: end / 25 })).map((picture) =>
        readFrameIndex(picture)
      );
      assert.deepEqual(seen, Array.from({ length: end - first }, (_, index) => first + index), options);
    }
  }
});

/** MPEG-2 with B-frames, in whose pictures "Hi you" pops up at 0.4 s and is cleared at 1.2 s. */
function captioned(): string {
  const odd = (byte: number) => byte | (byte.toString(2).split("1").length % 2 ? 0x80 : 0);
  const pairs = {
    4: [0x14, 0x20],
    5: [0x14, 0x70],
    6: [72, 105],
    7: [32, 121],
    8: [111, 117],
    10: [0x14, 0x2f],
    30: [0x14, 0x2c],
  };
  const plain = Buffer.from(
    ffmpeg("-f lavfi -i color=black:s=320x240:d=1.6 -c:v mpeg2video -bf 2 -g 99 -f mpeg2video -"),
  );
  const pieces: Uint8Array[] = [];
  let done = 0;
  for (let at = 0; (at = plain.indexOf("00000100", at + 1, "hex")) > 0;) {
    const [slice, shown] = [plain.indexOf("00000101", at, "hex"), plain.readUInt16BE(at + 4) >> 6];
    const [first, second] = (pairs[shown] ?? [0, 0]).map(odd);
    pieces.push(
      plain.subarray(done, slice),
      Buffer.from([0, 0, 1, 0xb2, ...Buffer.from("GA94"), 3, 0x41, 0xff, 0xfc, first, second, 0xff]),
    );
    done = slice;
  }
  return generate(
    "captioned.ts",
    "-fflags +genpts -f mpegvideo -i - -c copy",
    Buffer.concat([...pieces, plain.subarray(done)]),
  );
}

test("closed captions are a text track, which is shown and converted", async () => {
  const mpeg2 = captioned();
  for (const path of [mpeg2, generate("captioned.mp4", `-i ${mpeg2} -a53cc 1`)]) {
    assert.deepEqual((await probe(path)).streams.map(({ type, codec }) => `${type} ${codec}`).slice(1), [
      "text eia_608",
    ]);
    const cues: string[] = [];
    const playback = play(path, { rate: 2 });
    playback.on("cue", ({ text, start }) => cues.push(`${start.toFixed(2)} ${text}`));
    await playback;
    assert.deepEqual(cues, ["0.40 Hi you"]);

    const written = tempPath("captioned.mkv");
    await convert(path, written);
    assert.match(
      new TextDecoder().decode(ffmpeg(`-i ${written} -f srt -`)),
      /^1\n00:00:00,400 --> 00:00:01,200\n.*Hi you[^\n]*\n\n$/,
    );
  }
  await using paused = play(mpeg2, { paused: true });
  await paused.seek(0.8);
  await until(() => desktop.screen.screenshot().litBox(), "a caption in the window");
});
