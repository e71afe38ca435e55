/** Seeded property tests of playlists and installer details. Those of caps, launch lines and GDP lie beside theirs. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { test } from "node:test";
import {
  Caps,
  ElementFactory,
  installerDetail,
  MediaError,
  missingPluginDescription,
  missingPluginMessage,
  probe,
  Structure,
} from "../../mod.ts";
import { entriesOf } from "../../src/playback/lists.ts";
import { requestsIn } from "../../src/plugins/own_helper.ts";
import { uriToPath } from "../../src/values/uri.ts";
import { sendFile, serve } from "../network/server.ts";
import { generate } from "../support/media.ts";
import { tempFolder } from "../support/temp.ts";
import { Random } from "../values/random.ts";

const folder = tempFolder();
const source = ElementFactory.make("fakesink");
const QUIET = { warn() {} };

function textOf(random: Random, most: number, pieces: readonly string[]): string {
  return random.several(most, () => random.pick(pieces)).join("");
}

test("an M3U list gives back its paths and titles, however it is saved", async () => {
  const random = new Random(1);
  const word = () => `a${textOf(random, 6, [..." ,#%?&\"'=é語😀", "%20", "#EXTINF"])}z`;
  const encodings = [
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(`\ufeff${text}`),
    (text: string) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  ];
  for (let round = 0; round < 200; round++) {
    const items = random.several(5, () => ({ name: word(), title: random.pick([word(), undefined]) }));
    const lines = items.flatMap(({ name, title }) => [
      ...title ? [`#EXTINF:${random.pick(["-1", "1.5", '3 a="b,c"'])},${title}`] : [],
      ...random.below(3) ? [] : [`# ${word()}`],
      name,
    ]);
    const text = lines.map((line) => line + textOf(random, 2, ["\n", "\r\n", "\r", " \n\t"])).join("");
    writeFileSync(`${folder}/a.m3u`, random.pick(encodings)(text));
    const found = (await entriesOf(`${folder}/a.m3u`, QUIET)).map((entry) =>
      entry instanceof MediaError ? entry : { name: uriToPath(entry.uri).slice(folder.length + 1), title: entry.title }
    );
    assert.deepEqual(found, items, JSON.stringify(text));
  }
});

test("an arbitrary M3U list gives entries or MediaErrors, and a remote one only http", async () => {
  const random = new Random(2);
  const pieces = [...'\n\n\n\r\0\\/%,"#:?@[ \xff\xfe\xc3', "#EXTINF:", "file:", "file://", "x://", "//", "..", "%00"];
  let bytes = Buffer.alloc(0);
  using server = await serve((exchange) => sendFile(exchange, bytes));
  let found = 0;
  for (let round = 0; round < 400; round++) {
    writeFileSync(`${folder}/b.m3u`, bytes = Buffer.from(textOf(random, 20, pieces), "latin1"));
    const isRemote = round % 4 === 0;
    for (const entry of await entriesOf(`${isRemote ? server.url : folder}/b.m3u`, QUIET)) {
      if (entry instanceof MediaError) continue;
      assert.match(entry.uri, isRemote ? /^http:\/\// : /^\w+:/, JSON.stringify(`${bytes}`));
      found++;
    }
  }
  assert.ok(found > 200, `${found} entries`);
});

test("an arbitrary HLS playlist is described, or gives a MediaError", async () => {
  const random = new Random(3);
  const path = `${dirname(generate("a.ts", "-f lavfi -i sine=d=0.1"))}/a.m3u8`;
  const number = () => random.pick(["0", "1", "0.1", "-1", "1e99", "nan", "", "9223372036854775807", "188@0"]);
  const name = () => random.pick(["a.ts", "a.ts", "a.ts", "gone.ts", "a.m3u8", ".", ""]);
  const lines = [
    ...Array(4).fill(() => `#EXTINF:${number()},\n${name()}`),
    () => `#EXT-X-${random.pick(["BYTERANGE", "MEDIA-SEQUENCE", "TARGETDURATION"])}:${number()}`,
    () => `#EXT-X-${random.pick(["MAP:", "KEY:METHOD=AES-128,", "MEDIA:TYPE=AUDIO,"])}URI="${name()}"`,
    () => `#EXT-X-STREAM-INF:BANDWIDTH=${number()}\n${name()}`,
    () => random.pick(["#EXT-X-DISCONTINUITY", "#EXTINF:", "#", "\0", name()]),
  ];
  const outcomes = { described: 0, refused: 0 };
  for (let round = 0; round < 150; round++) {
    const body = random.several(5, () => random.pick(lines)()).join("\n");
    writeFileSync(path, `#EXTM3U\n#EXT-X-TARGETDURATION:1\n${body}\n#EXT-X-ENDLIST\n`);
    const outcome = await probe(path, { signal: AbortSignal.timeout(20_000) }).catch((error) => error);
    assert.ok(outcome instanceof MediaError || outcome.container === "hls", `${body}: ${outcome}`);
    outcomes[outcome instanceof MediaError ? "refused" : "described"]++;
  }
  assert.ok(outcomes.described > 10 && outcomes.refused > 10, JSON.stringify(outcomes));
});

test("an installer detail gives back its description and its caps", () => {
  const random = new Random(4);
  const value = () => random.pick([random.below(9), true, textOf(random, 5, [...'a ,;="\\\n\x1bé'])]);
  for (let round = 0; round < 500; round++) {
    const fields = Object.fromEntries(random.several(3, () => [random.pick(["variant", "xversion"]), value()]));
    const caps = Caps.of(new Structure("video/x-new", fields));
    const message = missingPluginMessage(source, "decoder", caps);
    const detail = installerDetail(message);
    const [{ description, id }] = requestsIn([detail]);
    assert.equal(description, missingPluginDescription(message));
    assert.ok(Caps.parse(id.replace(/^decoder-/, "")).equals(caps), `${caps} as ${detail}`);
  }
});

test("an arbitrary installer detail asks only for packages that Playline knows", () => {
  const random = new Random(5);
  const ids = ["element-", "decoder-", "urisource-", "pulsesink", "cdda", "audio/AMR", "constructor", "__proto__"];
  let asking = 0;
  for (let round = 0; round < 2000; round++) {
    const detail = `gstreamer|1.0|a|b|${textOf(random, 3, [...ids, ...ids, ..."|,; \n", "-o"])}`;
    for (const { packages } of requestsIn([detail])) {
      for (const name of packages) assert.match(name, /^(lib[\w.+-]+|pkg-?conf(ig)?|fonts-[\w-]+)$/, detail);
      asking += Math.sign(packages.length);
    }
  }
  assert.ok(asking > 5, `${asking} asked for a package`);
});
