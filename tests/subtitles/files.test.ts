import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { ElementFactory } from "../../mod.ts";
import { sendFile, serve } from "../network/server.ts";
import { generate } from "../support/media.ts";
import { runPlayline, runScript } from "../support/script.ts";
import { cue, fileOf, fromContainer, fromFile, run, srtOf } from "./watching.ts";

const CUES = [cue("café señor", 0.2, 1.8), cue("one, two\nthree", 7200, 7201.5)];
const ASS_HEAD = "[Script Info]\nScriptType: v4.00+\n\n[Events]\n";
const FILES = {
  srt: srtOf([CUES[0], { ...CUES[1], text: "<i>one</i>, two\n{\\an8}three" }]),
  vtt: "WEBVTT\n\n00:00.200 --> 00:01.800\ncafé señor\n\n" +
    "last\n02:00:00.000 --> 02:00:01.500\n<v Ann>one, two\n<b>three</b>\n",
  ass: `${ASS_HEAD}Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n` +
    "Dialogue: 0,0:00:00.20,0:00:01.80,Default,,0,0,0,,café señor\n" +
    "Dialogue: 0,2:00:00.00,2:00:01.50,Default,,0,0,0,,{\\i1}one, two\\Nthree{\\p1}m 0 0 l 9 9 0 9\n",
};
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const SAVED: Record<string, (text: string) => string | Uint8Array> = {
  "plainly": (text) => text,
  "with a mark": (text) => `\ufeff${text}`,
  "in UTF-16": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "in big-endian UTF-16 with no mark": (text) => utf16(text).swap16(),
  "in UTF-32": (text) => new Uint8Array(Uint32Array.from(`\ufeff${text}`, (each) => each.codePointAt(0)!).buffer),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  "with CR CR LF": (text) => text.replaceAll("\n", "\r\r\n"),
  "with stray spaces": (text) => `\n \n\t${text.replaceAll("\n", " \n  ")}`,
  "double-spaced": (text) => text.replaceAll("\n", "\n\n"),
  "with a blank line after each cue's times": (text) => text.replace(/-->.*\n/g, "$&\n"),
  "with a blank line inside a cue": (text) => text.replace("two\n", "two\n\n"),
  "with no blank line between cues": (text) => text.replace("last\n", "").replaceAll("\n\n", "\n"),
  "with no last line end": (text) => text.trimEnd(),
};
/** "Привет" in Windows-1251. */
const CYRILLIC = Buffer.from(srtOf([cue("\xcf\xf0\xe8\xe2\xe5\xf2", 0, 1)]), "latin1");

function read(content: string | Uint8Array, settings?: string): ReturnType<typeof run> {
  return run(fromFile(fileOf("subtitles.TXT", content), settings));
}

for (const [format, text] of Object.entries(FILES)) {
  test(`${format} gives the same cues however it was saved`, async () => {
    for (const [how, save] of Object.entries(SAVED)) {
      const { cues, warnings } = await read(save(text));
      assert.deepEqual({ how, cues, warnings }, { how, cues: CUES, warnings: [] });
    }
  });
}

test("a code page that is not named is guessed, with a warning that says how to name it", async () => {
  const { cues, warnings } = await read(Buffer.from(FILES.srt, "latin1"));
  assert.deepEqual(cues, CUES);
  assert.equal(warnings.length, 1);
  assert.match(warnings[0].message, /subtitles\.TXT.*windows-1252 was assumed.*"subtitle-encoding"/);
});

test("subtitle-encoding names the code page, and leaves Unicode alone", async () => {
  const named = await read(CYRILLIC, "subtitle-encoding=windows-1251");
  assert.deepEqual([named.cues[0].text, named.warnings], ["Привет", []]);
  assert.deepEqual((await read(FILES.srt, "subtitle-encoding=windows-1251")).cues, CUES);
  assert.throws(() => ElementFactory.make("subparse").set("subtitle-encoding", "klingon"), /klingon/);
});

test("a code page that is valid UTF-8 by chance is warned of, and can be named", async () => {
  const outcome = async (bytes: string, encoding: string) => {
    const file = Buffer.from(srtOf([cue(bytes, 0, 1)]), "latin1");
    const { cues, warnings } = await read(file, encoding && `subtitle-encoding=${encoding}`);
    return [cues[0].text, ...warnings.map(({ message }) => /(\S+) was assumed.*"subtitle-encoding"/.exec(message)![1])];
  };
  const [odd, plausible] = ["\xce\xb4\xd6\xaa", "\xd0\xbb\xd0\xbb"];
  assert.deepEqual(await outcome(odd, ""), ["δ\u05aa", "utf-8"]);
  assert.deepEqual(await outcome(odd, "utf-8"), ["δ\u05aa"]);
  assert.deepEqual(await outcome(odd, "gbk"), ["未知", "gbk"]);
  assert.deepEqual(await outcome(odd, "+gbk"), ["未知"]);
  assert.deepEqual(await outcome(odd, "windows-1252"), ["δ\u05aa", "utf-8"]);
  assert.deepEqual(await outcome(`${odd} \xba\xc3`, "gbk"), ["未知 好"]);
  assert.deepEqual(await outcome(plausible, "gbk"), ["лл"]);
  assert.deepEqual(await outcome(plausible, "+gbk"), ["谢谢"]);
  assert.throws(() => ElementFactory.make("subparse").set("subtitle-encoding", "+klingon"), /klingon/);
});

test("a few words in UTF-8 are taken for that, in any alphabet", async () => {
  for (
    const text of ["Țară", "Да", "Ναι", "שָׁלוֹם", "نَعَم", "Այո", "Việt", "e\u0301", "♪ 好 🎵", "Oʻzbek", "nǚ", "It’s 20˚C"]
  ) {
    for (const settings of ["", "subtitle-encoding=gbk"]) {
      const { cues, warnings } = await read(srtOf([cue(text, 0, 1)]), settings);
      assert.deepEqual([cues[0].text, warnings], [text, []]);
    }
  }
});

test("the command and play() name their own options for the code page, which end the warning", async () => {
  const [film, subtitles] = [generate("film.mkv", "-f lavfi -i color=s=64x48:d=0.2"), fileOf("old.srt", CYRILLIC)];
  const script = (options: object) =>
    runScript(`import { play } from "playline"; await play("${film}", ${JSON.stringify({ subtitles, ...options })});`);
  const outcomes = await Promise.all([
    runPlayline(["play", "--sub", subtitles, film]),
    runPlayline(["play", "--sub", subtitles, "--encoding", "windows-1251", film]),
    script({}),
    script({ subtitleEncoding: "windows-1251" }),
    script({ subtitleEncoding: "+windows-1251" }),
  ]);
  assert.deepEqual(
    outcomes.map(({ code, stderr }) => [code, /was assumed.* set (\S+) to/.exec(stderr)?.[1]]),
    [[0, "--encoding"], [0, undefined], [0, `"subtitleEncoding"`], [0, undefined], [0, undefined]],
  );
});

test("a legacy word does not spoil a file in UTF-8", async () => {
  const { cues } = await read(
    Buffer.concat([Buffer.from(FILES.srt), Buffer.from(srtOf([cue("é", 8e3, 9e3)]), "latin1")]),
  );
  assert.deepEqual(cues, [...CUES, cue("é", 8e3, 9e3)]);
});

test("nor does it spoil words that mix two alphabets", async () => {
  const text = "Вiн пiшов у лiс, і довго не вертався";
  const file = Buffer.concat([Buffer.from(srtOf([cue(text, 0, 1)])), Buffer.from(srtOf([cue("é", 1, 2)]), "latin1")]);
  for (const settings of ["", "subtitle-encoding=windows-1251"]) {
    assert.equal((await read(file, settings)).cues[0].text, text);
  }
});

test("ASS's line break is not a Latin letter in the next word", async () => {
  const { cues, warnings } = await read(`${ASS_HEAD}Dialogue: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,Yes\\NДа\n`);
  assert.deepEqual([cues[0].text, warnings], ["Yes\nДа", []]);
});

test("a container's subtitles in a code page are read as a file's are", async () => {
  const srt = fileOf("legacy.srt", CYRILLIC);
  const inputs = fromContainer(
    generate("legacy.mkv", `-f lavfi -i color=s=64x48:d=0.1 -i ${srt} -c:v libx264 -c:s copy`),
  );
  assert.equal((await run(inputs, { overlay: "subtitle-encoding=windows-1251" })).cues[0].text, "Привет");
  assert.match((await run(inputs)).warnings[0].message, /windows-1252 was assumed/);
});

test("WebVTT's header, comments, styles and names are not text", async () => {
  const blocks = [
    "WEBVTT - a title\nKind: captions",
    "STYLE\n::cue { color: red }",
    "1\n00:01.000 --> 00:02.000",
    "42",
    "NOTE two\nlines",
    "2",
    "00:03.000 --> 00:04.000\nb",
    "3",
    "00:05.000 --> 00:06.000\nc",
  ];
  assert.deepEqual((await read(blocks.join("\n\n"))).cues, [cue("42", 1, 2), cue("b", 3, 4), cue("c", 5, 6)]);
});

test("an ASS file may have columns of its own choice", async () => {
  const { cues } = await read(`${ASS_HEAD}Format: End, Start, Text\nDialogue: 0:00:02.00,0:00:01.00,a, b\n`);
  assert.deepEqual(cues, [cue("a, b", 1, 2)]);
});

test("a file is read from a server that has no ranges", async () => {
  using server = await serve((exchange) => sendFile(exchange, Buffer.from(FILES.vtt), { ranges: false }));
  assert.deepEqual((await run(`souphttpsrc location=${server.url}/a ! subparse ! o.subtitle_sink`)).cues, CUES);
});

test("thousands of cues come in order of time", async () => {
  const cues = Array.from({ length: 2000 }, (_, index) => cue(`line ${index}`, index, index + 0.5));
  assert.deepEqual((await read(srtOf(cues.toReversed()))).cues, cues);
});

test("what is no subtitle file is an error that names it", async () => {
  await assert.rejects(read(""), { code: "wrong-type", message: /subtitles\.TXT.*empty/ });
  await assert.rejects(read("Dear diary,\nnothing --> much"), { code: "wrong-type", message: /subtitles\.TXT.*SRT/ });
  await assert.rejects(read(new Uint8Array(32 * 2 ** 20 + 1)), { code: "limit", message: /32 MiB/ });
});
