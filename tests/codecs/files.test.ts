import assert from "node:assert/strict";
import { closeSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { ElementFactory, parseLaunch } from "../../mod.ts";
import { runTool } from "../support/child.ts";
import { generate } from "../support/media.ts";
import { runScript } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { AUDIO, FRAMES, pictures, run, SAMPLES, VIDEO, write, writtenByGStreamer } from "./lines.ts";

function fileWith(content: string | Uint8Array): string {
  const path = tempPath("file");
  writeFileSync(path, content);
  return path;
}

function namedPipe(): string {
  const path = tempPath("pipe");
  runTool(["mkfifo", path]);
  return path;
}

test("filesink replaces a file, or appends to it", async () => {
  const [input, output] = [fileWith("new"), fileWith("old and longer")];
  await run(`filesrc location=${input} ! filesink location=${output}`);
  assert.equal(readFileSync(output, "utf8"), "new");
  await run(`filesrc location=${input} ! filesink location=${output} append=true`);
  assert.equal(readFileSync(output, "utf8"), "newnew");
  await run(`fakesrc num-buffers=0 ! file://${output}`);
  assert.equal(readFileSync(output, "utf8"), "");
});

test("a pipeline that fails leaves its output whole", async () => {
  const output = fileWith("precious");
  await assert.rejects(run(`filesrc location=${output}.absent ! filesink location=${output}`), { code: "not-found" });
  const odd = "videotestsrc ! video/x-raw,format=I420,width=33,height=33 ! x264enc ! mp4mux";
  await assert.rejects(run(`${odd} ! filesink location=${output}`), { code: "encode", message: /33x33/ });
  assert.equal(readFileSync(output, "utf8"), "precious");
});

test("a bad path fails the change of state, and a full disk is an error", async () => {
  const pipeline = parseLaunch(`fakesrc ! filesink location=${tempFolder()}/absent/out`);
  assert.equal(pipeline.setState("paused"), "failure");
  await pipeline.stop();
  await assert.rejects(run(`fakesrc ! filesink location=${tempFolder()}`), { code: "is-a-directory" });
  for (const writer of ["wavenc", "flacenc", "matroskamux"]) {
    await assert.rejects(run(`${AUDIO} ! ${writer} ! filesink location=/dev/full`), { code: "no-space-left" });
  }
});

test("a pipe that nobody reads does not hold up the stop", async () => {
  const [unopened, unread] = [namedPipe(), namedPipe()];
  const reader = openSync(unread, "r+");
  for (const path of [unopened, unread]) {
    const pipeline = parseLaunch(`fakesrc sizetype=fixed sizemax=1000000 ! filesink name=out location=${path}`);
    pipeline.setState("playing");
    await until(() => pipeline.get("out::stats").get("rendered") > 0, "the first write");
    await pipeline.stop();
    assert.equal(pipeline.state, "null");
  }
  closeSync(reader);
});

test("a pipe gets a file that needs no going back", async () => {
  const pipe = namedPipe();
  const [bytes] = await Promise.all([readFile(pipe), run(`${VIDEO} ! x264enc ! mp4mux ! filesink location=${pipe}`)]);
  assert.equal(pictures(fileWith(bytes)).length, FRAMES);
});

test("fdsrc and fdsink use the process's own descriptors", async () => {
  const { stdout } = await runScript(
    `import { parseLaunch } from "playline";
     const pipeline = parseLaunch("fdsrc ! fdsink");
     pipeline.setState("playing");
     for await (const { type } of pipeline.bus) if (type === "eos") break;
     await pipeline.stop();`,
    { input: new TextEncoder().encode("through and through") },
  );
  assert.equal(stdout, "through and through");
  await assert.rejects(run("fakesrc ! fdsink fd=9999"), { message: /descriptor 9999: it is not open/ });
});

test("raw video has GStreamer's strides, and rawvideoparse reads them back", async () => {
  for (const format of ["I420", "NV12", "Y42B", "RGB", "GRAY8", "YUY2", "I420_10LE", "I422_10LE"]) {
    const line = `videotestsrc num-buffers=2 ! video/x-raw,format=${format},width=35,height=19`;
    const path = await write("raw", line);
    assert.equal(readFileSync(path).length, writtenByGStreamer(line).length, format);
    const again = await write("again", `filesrc location=${path} ! rawvideoparse format=${format} width=35 height=19`);
    assert.deepEqual(readFileSync(again), readFileSync(path), format);
  }
});

test("rawaudioparse has a duration, and seeks to the sample", async () => {
  const input = fileWith(new Uint8Array(Int16Array.from({ length: SAMPLES }, (_, i) => i).buffer));
  const output = tempPath("rest");
  const parser = "rawaudioparse num-channels=1 sample-rate=10000";
  const pipeline = parseLaunch(`filesrc location=${input} blocksize=333 ! ${parser} ! filesink location=${output}`);
  await pipeline.pause();
  assert.equal(pipeline.queryDuration(), 2_000_000_000n);
  await pipeline.seek(1.5);
  pipeline.setState("playing");
  for await (const { type } of pipeline.bus) if (type === "eos") break;
  await pipeline.stop();
  assert.deepEqual(readFileSync(output), readFileSync(input).subarray(30000));
});

test("multifilesink numbers its files, tells of them, and keeps the latest", async () => {
  const folder = tempFolder();
  const sink = `multifilesink location=${folder}/100%%-%03d.png index=5 max-files=2 post-messages=true`;
  const messages = await run(`${VIDEO} ! videoconvert ! pngenc ! ${sink}`);
  assert.deepEqual(readdirSync(folder).sort(), ["100%-015.png", "100%-016.png"]);
  const files = messages.filter(({ type }) => type === "element").map(({ structure }) => structure);
  assert.equal(files.length, FRAMES);
  assert.equal(files[1].get("filename"), `${folder}/100%-006.png`);
  assert.equal(files[1].get("timestamp"), 40_000_000n);
});

test("multifilesink starts files by size, by duration or at keyframes", async () => {
  const count = async (line: string, properties: string) => {
    const folder = tempFolder();
    await run(`${line} ! multifilesink location=${folder}/%d ${properties}`);
    return readdirSync(folder).length;
  };
  assert.equal(
    await count("fakesrc num-buffers=9 sizetype=fixed sizemax=10", "next-file=max-size max-file-size=30"),
    3,
  );
  assert.equal(await count(VIDEO, "next-file=max-duration max-file-duration=120000000"), 4);
  assert.equal(await count(`${VIDEO} ! vp8enc keyframe-max-dist=6`, "next-file=key-frame min-keyframe-distance=1"), 2);
});

test("a location with no number is the same file each time", async () => {
  const folder = tempFolder();
  await run(
    `fakesrc num-buffers=3 sizetype=fixed sizemax=2 filltype=pattern-span ! multifilesink location=${folder}/a`,
  );
  await run(`multifilesrc location=${folder}/a num-buffers=2 ! filesink location=${folder}/b`);
  assert.deepEqual(readdirSync(folder).sort(), ["a", "b"]);
  assert.deepEqual([...readFileSync(`${folder}/b`)], [4, 5, 4, 5]);
});

test("a pattern takes one number and nothing else", () => {
  for (const location of ["", "%s", "%d%d", "%d%n", "%d%", "%999d"]) {
    assert.throws(() => ElementFactory.make("multifilesink", { location }), /at most one number/, location);
  }
});

test("multifilesrc makes a film of pictures", async () => {
  const pattern = generate("%02d.png", "-f lavfi -i testsrc=s=64x48 -frames:v 4");
  const source = `multifilesrc location=${pattern} start-index=1 caps=image/png,framerate=10/1`;
  const film = await write("film.mov", `${source} loop=true num-buffers=6 ! pngdec ! pngenc ! qtmux`);
  const hashes = pictures(pattern).map(({ hash }) => hash);
  assert.deepEqual(pictures(film), [0, 1, 2, 3, 0, 1].map((i, n) => ({ time: n * 100, hash: hashes[i] })));
  await assert.rejects(run(`multifilesrc location=${pattern} ! fakesink`), { code: "not-found", message: /00\.png/ });
});
