import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test } from "node:test";
import { entriesOf } from "../../src/playback/lists.ts";
import { MediaError } from "../../src/values/errors.ts";
import { displayName } from "../../src/values/uri.ts";
import { tempFolder } from "../support/temp.ts";

const folder = tempFolder();
mkdirSync(`${folder}/sub`);

function save(name: string, content: string | Uint8Array): string {
  writeFileSync(`${folder}/${name}`, content);
  return `${folder}/${name}`;
}

/** Warnings, then each entry as "PLACE=TITLE" or as its error's code. */
async function read(operand: string, encoding?: string): Promise<string[]> {
  const warnings: string[] = [];
  const entries = await entriesOf(operand, { encoding, warn: (message) => warnings.push(message) });
  const lines = entries.map((entry) => {
    if (entry instanceof MediaError) return entry.code;
    return (entry.uri.startsWith("file:") ? displayName(entry.uri) : entry.uri) +
      (entry.title ? `=${entry.title}` : "");
  });
  return [...warnings, ...lines].map((line) => line.replace(`${folder}/`, ""));
}

const LIST = `#EXTM3U
#EXTINF:12 group="a, b",Café, late
sub/café #1 100%.mp3
# a comment
/music/b.ogg
#EXTINF:-1,Radio
http://127.0.0.1/live
sub\\c.wav
`;
const ENTRIES = ["sub/café #1 100%.mp3=Café, late", "/music/b.ogg", "http://127.0.0.1/live=Radio", "sub/c.wav"];

test("a list gives the same entries however it was saved", async () => {
  const wide = Buffer.from(`\ufeff${LIST}`, "utf16le");
  const variants = [
    LIST,
    LIST.trimEnd(),
    `\ufeff${LIST}`,
    LIST.replaceAll("\n", "\r\n"),
    LIST.replaceAll("\n", "\r"),
    LIST.replaceAll("\n", " \t\n\n  "),
    wide,
    wide.subarray(2),
    Buffer.from(wide).swap16(),
  ];
  for (const content of variants) assert.deepEqual(await read(save("LIST.M3U", content)), ENTRIES);
  assert.deepEqual(await read(save("list.m3u8", LIST)), ENTRIES);
});

test("a legacy code page is assumed with a warning, unless one is named", async () => {
  const list = save("old.m3u", Buffer.from(LIST, "latin1"));
  assert.deepEqual(await read(list), ["Reading old.m3u as windows-1252: choose another with --encoding", ...ENTRIES]);
  assert.equal((await read(list, "windows-1251"))[0], "sub/cafй #1 100%.mp3=Cafй, late");
});

test('a list that may be UTF-8 only by chance is warned of, until a "+" settles it', async () => {
  const list = save("few.m3u", Buffer.from("\xcf\xb5\xcd\xb3.mp3\n", "latin1"));
  const advice = `choose another with --encoding and a "+", such as +gbk or +utf-8`;
  assert.deepEqual(await read(list), [`Reading few.m3u as utf-8: ${advice}`, "ϵͳ.mp3"]);
  assert.deepEqual(await read(list, "gbk"), [`Reading few.m3u as gbk: ${advice}`, "系统.mp3"]);
  assert.deepEqual(await read(list, "+gbk"), ["系统.mp3"]);
});

test("UTF-16 with no mark is recognised though it has hardly any ASCII", async () => {
  const name = `${"一首很长的歌".repeat(12)}.mp3`;
  const wide = Buffer.from(`${name}\n`, "utf16le");
  for (const content of [wide, Buffer.from(wide).swap16()]) {
    assert.deepEqual(await read(save("a.m3u", content)), [name]);
  }
});

test("HLS is media, and an empty list is an error", async () => {
  assert.deepEqual(await read(save("hls.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n0.ts\n")), ["hls.m3u8"]);
  assert.deepEqual(await read(save("empty.m3u", "#EXTM3U\n")), ["no-streams"]);
});

test("lists nest, each relative to its own folder, up to a limit", async () => {
  save("sub/inner.m3u", "b.wav\n");
  assert.deepEqual(await read(save("outer.m3u", "a.wav\nsub/inner.m3u\nc.wav")), ["a.wav", "sub/b.wav", "c.wav"]);
  assert.deepEqual(await read(save("circle.m3u", "a.wav\ncircle.m3u\n")), ["limit"]);
  for (let level = 0; level < 6; level++) save(`${level}.m3u`, `${level + 1}.m3u\n`.repeat(20));
  save("6.m3u", "a.wav");
  assert.deepEqual(await read(`${folder}/0.m3u`), ["limit"]);
  assert.deepEqual(await read(save("long.m3u", "a://\n".repeat(200_001))), ["limit"]);
  assert.deepEqual(await read(save("large.m3u", Buffer.alloc(32 * 2 ** 20 + 1, "#"))), ["limit"]);
});

test("a remote list is relative to where it was found, and never names a local file", async () => {
  const local = save("local.m3u", "secret.wav\n");
  const server = createServer(({ url, headers }, response) => {
    if (headers.authorization !== `Basic ${btoa("me:pass")}`) response.writeHead(401).end();
    else if (url === "/moved.m3u") response.writeHead(302, { location: "/lists/real.M3U?key=1" }).end();
    else response.end(`a b.mp3\n${folder}/x.wav\nfile://${local}\nFILE:${folder}/x.wav\ncdda://1\nconcat:a|b\n`);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  try {
    assert.deepEqual(await read(`http://me:pass@${host}/moved.m3u`), [
      `http://me:pass@${host}/lists/a%20b.mp3`,
      `http://me:pass@${host}x.wav`,
      ...Array(4).fill("not-authorized"),
    ]);
    assert.deepEqual(await read(`http://${host}/refused.m3u`), [`http://${host}/refused.m3u`]);
  } finally {
    server.close();
    server.closeAllConnections();
  }
});
