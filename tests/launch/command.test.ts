import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import process from "node:process";
import { describe, test } from "node:test";
import { takeSharedOptions } from "../../mod.ts";
import { Child } from "../support/child.ts";
import { decodeSamples, generate } from "../support/media.ts";
import { runtime } from "../support/process.ts";
import { projectPath, runPlayline, startPlayline } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";

const words = (line: string) => line.split(" ");
/** The command as a shell would start it. */
const PLAYLINE = `'${process.execPath}' run ${runtime === "deno" ? "-A" : ""} '${projectPath("src/cli/main.ts")}'`;

describe("playline", () => {
  test("--version, and --help for itself and for a command", async () => {
    const { version } = JSON.parse(readFileSync(projectPath("package.json"), "utf8"));
    assert.equal((await runPlayline(["--version"])).stdout, `playline ${version}\n`);
    assert.match((await runPlayline(["--help"])).stdout, /launch .*\n +inspect [^]*--debug/);
    assert.match((await runPlayline(["launch", "-h"])).stdout, /-e, --eos-on-shutdown/);
  });

  test("a wrong command or option suggests the nearest, with exit code 2", async () => {
    for (const [line, hint] of [["lanch", /"launch"/], ["launch --verbos fakesrc", /"--verbose"/]] as const) {
      const { code, stderr } = await runPlayline(words(line));
      assert.match(stderr, hint);
      assert.equal(code, 2);
    }
  });

  test("the shared options log, and write dot files", async () => {
    const folder = tempFolder();
    const line = `--debug=states:debug launch -q --dot-dir ${folder} fakesrc num-buffers=1 ! fakesink name=end`;
    const { code, stdout, stderr } = await runPlayline(words(line));
    assert.deepEqual([code, stdout], [0, ""]);
    assert.match(stderr, /states .*end/);
    assert.match(readFileSync(`${folder}/${readdirSync(folder)[0]}`, "utf8"), /digraph[^]*end/);
  });

  test("an application takes the shared options out of its own arguments", () => {
    const others = takeSharedOptions(words("a --debug=bus:none -x --debug pads:0 --debugger -- --debug=x"));
    assert.deepEqual(others, words("a -x --debugger -- --debug=x"));
    assert.throws(() => takeSharedOptions(["--debug"]), /needs a value/);
    assert.throws(() => takeSharedOptions(["--debug=buss:4"]), /did you mean "bus"/);
  });

  test("a closed pipe ends it quietly, even with a pipeline that has no end", async () => {
    const line = `${PLAYLINE} launch -v audiotestsrc is-live=true ! fakesink silent=false | head -1`;
    const outcome = await new Child(["bash", "-o", "pipefail", "-c", line]).exited();
    assert.deepEqual([outcome.code, outcome.stdout, outcome.stderr], [0, "Setting pipeline to PAUSED ...\n", ""]);
  });
});

describe("playline launch", () => {
  test("-v, -m and -t print caps, messages and tags, without escapes", async () => {
    const file = generate("a b.flac", [...words("-f lavfi -i sine=d=0.1 -metadata"), "title=A\x1b[2Jnote"]);
    const { code, stdout } = await runPlayline(
      ["launch", "-vm", "filesrc", `location=${file}`, ...words("! decodebin ! fakesink name=end --tags")],
    );
    assert.match(stdout, /^\/pipeline0\/end\.sink: caps = audio\/x-raw/m);
    assert.match(stdout, /^Got message #\d+ from element "pipeline0" \(eos\)/m);
    assert.match(stdout, /^ +title: Anote$/m);
    assert.match(stdout, /PREROLLED[^]*PLAYING[^]*Got EOS[^]*NULL/);
    assert.ok(!stdout.includes("\x1b"));
    assert.equal(code, 0);
  });

  test("standard output holds only the media, when that goes there", async () => {
    const input = new TextEncoder().encode("only this");
    const { code, stdout, stderr } = await runPlayline(["launch", "-v", "fdsrc ! ( fdsink )"], { input });
    assert.deepEqual([code, stdout], [0, "only this"]);
    assert.match(stderr, /Got EOS/);
  });

  test("a line that cannot be built, or that fails, has exit code 1", async () => {
    const cases = [["fakesrc ! fakesnik", /"fakesink"/], ["filesrc location=/absent ! fakesink", /ERROR.*\/absent/]];
    for (const [line, message] of cases as [string, RegExp][]) {
      const { code, stdout, stderr } = await runPlayline(["launch", "--quiet", ...words(line)]);
      assert.match(stderr, message);
      assert.deepEqual([code, stdout], [1, ""]);
    }
  });

  test("Ctrl-C stops it", async () => {
    await using child = startPlayline(words("launch audiotestsrc is-live=true ! fakesink"));
    await child.waitForLine("New clock");
    process.kill(child.pid, "SIGINT");
    const { code, stdout } = await child.exited();
    assert.match(stdout, /is live[^]*Interrupt.*\nExecution ended/);
    assert.equal(code, 0);
  });

  test("with -e, Ctrl-C finishes the file", async () => {
    const path = tempPath("tone.mp4");
    const line =
      `launch -e audiotestsrc wave=white-noise ! audioconvert ! avenc_aac ! mp4mux ! filesink location=${path}`;
    await using child = startPlayline(words(line));
    await child.waitFor(() => existsSync(path) && statSync(path).size > 10_000, "some sound in the file");
    await child.waitForLine("New clock");
    process.kill(child.pid, "SIGINT");
    const { code, stdout } = await child.exited();
    assert.match(stdout, /Forcing EOS[^]*Got EOS/);
    assert.equal(code, 0);
    assert.ok(decodeSamples(path).length > 10_000);
  });
});

describe("playline inspect", () => {
  test("lists the elements", async () => {
    const { stdout } = await runPlayline(["inspect"]);
    for (const name of ["queue", "playbin", "avdec_h264"]) assert.match(stdout, new RegExp(`^${name} +\\w`, "m"));
  });

  test("shows pads, properties, signals and children", async () => {
    const { stdout } = await runPlayline(["inspect", "audiomixer", "polysynth"]);
    assert.match(stdout, /sink_%u \(sink, request\)\n +audio\/x-raw[^]*volume .*\n +double from 0 to 10; default 1;/);
    assert.match(stdout, /Signals:[^]*child-added/);
    assert.match(stdout, /Children:\n +voice0\n[^]*freq/);
  });

  test("suggests the nearest name", async () => {
    const { code, stderr } = await runPlayline(["inspect", "qeue"]);
    assert.match(stderr, /did you mean "queue"/);
    assert.equal(code, 1);
  });
});
