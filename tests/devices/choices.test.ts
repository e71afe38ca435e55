import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { ElementFactory, parseLaunch, play } from "../../mod.ts";
import { withEnvironment } from "../plugins/helpers.ts";
import { startDesktop } from "../support/desktop.ts";
import { decodeSamples, noiseFile } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";

(await startDesktop({ screen: false, sound: false })).apply();

async function run(line: string): Promise<void> {
  await using pipeline = parseLaunch(line);
  await pipeline.play();
  await pipeline.finished();
}

test("PLAYLINE_AUDIO_SINK takes all that is played", async () => {
  const { path } = noiseFile({ seconds: 0.2 }), copy = tempPath("copy.wav");
  using _ = withEnvironment({ PLAYLINE_AUDIO_SINK: `wavenc ! filesink location=${copy}` });
  await play(path);
  assert.deepEqual(decodeSamples(copy), decodeSamples(path));
});

test("PLAYLINE_VIDEO_SINK may name an auto sink, which is then the desktop's", async () => {
  const copy = tempPath("frames");
  const description = `video/x-raw,format=GRAY8,width=16,height=16 ! tee name=t ! queue ! filesink location=${copy}`;
  using _ = withEnvironment({ PLAYLINE_VIDEO_SINK: `videoconvert ! ${description} t. ! queue ! autovideosink` });
  await run("videotestsrc num-buffers=2 ! gconfvideosink");
  assert.equal(readFileSync(copy).length, 2 * 16 * 16);
});

test("an auto sink's own settings reach the described sink, once they are set", () => {
  using _ = withEnvironment({ PLAYLINE_AUDIO_SINK: "queue ! fakesink name=end sync=false" });
  const sink = ElementFactory.make("autoaudiosink", { "ts-offset": 5n });
  sink.setState("ready");
  const end = sink.getByName("end")!;
  assert.deepEqual([end.get("sync"), end.get("ts-offset")], [false, 5n]);
  sink.set("sync", true);
  assert.equal(end.get("sync"), true);
  sink.setState("null");
});

test("a description that is no sink is an error that names the variable", async () => {
  for (const description of ["nosuch", "queue", "fakesrc ! fakesink", "queue ! ! fakesink"]) {
    using _ = withEnvironment({ PLAYLINE_AUDIO_SINK: description });
    await assert.rejects(run("audiotestsrc num-buffers=1 ! autoaudiosink"), /Cannot use PLAYLINE_AUDIO_SINK/);
  }
});

test("a URI handler gets and sets its URI, or says why not", async () => {
  const { path } = noiseFile({ seconds: 0.1 });
  const source = ElementFactory.make("filesrc");
  assert.deepEqual([source.uriSchemes, source.getUri()], [["file"], undefined]);
  source.setUri("file:///tmp/a%20b");
  assert.deepEqual([source.get("location"), source.getUri()], ["/tmp/a b", "file:///tmp/a%20b"]);
  assert.throws(() => source.setUri("http://localhost/a"), { code: "unsupported", message: /only file:\/\// });
  assert.throws(() => source.setUri("file://elsewhere/a"), { code: "invalid-argument" });
  assert.throws(() => ElementFactory.make("queue").setUri(path), { code: "unsupported", message: /no URIs/ });
  source.setUri(path);
  await using pipeline = parseLaunch`${source} ! fakesink`;
  await pipeline.pause();
  assert.throws(() => source.setUri("/other"), { code: "wrong-state" });
});

test("an element is made from a URI, also for an application's own scheme", () => {
  ElementFactory.register({ name: "tonesrc", schemes: ["tone"], *source() {} });
  const cases = [
    ["https://localhost/a?b", "source", "souphttpsrc"],
    ["file:///tmp/out", "sink", "filesink"],
    ["tone://440", "source", "tonesrc"],
  ] as const;
  for (const [uri, role, factory] of cases) {
    const element = ElementFactory.makeFromUri(uri, role, "made");
    assert.deepEqual([element.factoryName, element.name, element.getUri()], [factory, "made", uri]);
  }
  assert.throws(() => ElementFactory.makeFromUri("tone://1", "sink"), {
    code: "missing-plugin",
    message: /writes tone/,
  });
});
