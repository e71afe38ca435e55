/** The same lines through gst-launch-1.0 and Playline: the same bytes, and the pipeline's messages in the same order. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { describe, test } from "node:test";
import { parseLaunch } from "../../mod.ts";
import { Child } from "../support/child.ts";
import { runPlayline } from "../support/script.ts";
import { skipUnless } from "../support/skip.ts";
import { tempFolder } from "../support/temp.ts";
import { type Case, CASES, THROUGH_THE_COMMAND } from "./differential_lines.ts";
import { readBytes, runToEnd } from "./run_line.ts";

const ORDERED = ["state-changed", "async-done", "new-clock", "eos"];
const skip = skipUnless(!spawnSync("gst-launch-1.0", ["--version"]).error, "gst-launch-1.0 is not installed");

/** Runs a line, and gives the pipeline's own messages. */
type Runner = (line: string) => Promise<string[]>;

function messagesIn(output: string): string[] {
  const pattern = /from element "(?:pipeline|playbin)0" \(([\w-]+)\)(?:.*new-state=\(GstState\)(\w+))?/g;
  return [...output.matchAll(pattern)].filter(([, type]) => ORDERED.includes(type))
    .map(([, type, state]) => state ?? type);
}

/** As a shell would split it. */
function toWords(line: string): string[] {
  return line.match(/(?:"[^"]*"|\S)+/g)!.map((word) => word.replaceAll('"', ""));
}

const gstreamer: Runner = async (line) => {
  const child = new Child(["gst-launch-1.0", "-m", ...toWords(line)], { env: { LC_ALL: "C" } });
  const { code, stdout, stderr } = await child.exited();
  assert.equal(code, 0, stderr);
  const messages = messagesIn(stdout);
  // A streaming thread posts "paused" and then "async-done". On a busy machine, gst-launch gets in between the two.
  if (!stdout.includes("Pipeline is live") && messages.includes("async-done")) {
    const late = messages.splice(messages.indexOf("async-done"), 1);
    messages.splice(messages.indexOf("paused") + 1, 0, ...late);
  }
  return messages;
};

const command: Runner = async (line) => {
  const { code, stdout, stderr } = await runPlayline(["launch", "-m", ...toWords(line)]);
  assert.equal(code, 0, stderr);
  return messagesIn(stdout);
};

const library: Runner = async (line) => {
  await using pipeline = parseLaunch(line);
  return (await runToEnd(pipeline)).filter(({ source, type }) => source === pipeline && ORDERED.includes(type))
    .map((message) => message.newState ?? message.type);
};

async function outcomeOf(run: Runner, line: string) {
  const folder = tempFolder();
  const messages = await run(line.replaceAll("OUT", `filesink location=DIR/out`).replaceAll("DIR", folder));
  return { messages, files: new Map(readdirSync(folder).sort().map((name) => [name, readBytes(`${folder}/${name}`)])) };
}

function greatestDifference(ours: Uint8Array, theirs: Uint8Array, unit: Case["unit"]): number {
  const [a, b] = [ours, theirs].map((bytes) => unit ? new unit(bytes.buffer as ArrayBuffer) : bytes);
  let greatest = 0;
  for (let index = 0; index < a.length; index++) greatest = Math.max(greatest, Math.abs(a[index] - b[index]));
  return greatest;
}

async function compare(run: Runner, { line, within = 0, unit }: Case): Promise<void> {
  const [theirs, ours] = await Promise.all([outcomeOf(gstreamer, line), outcomeOf(run, line)]);
  assert.ok(theirs.messages.includes("eos"));
  assert.deepEqual(ours.messages, theirs.messages);
  assert.deepEqual([...ours.files.keys()], [...theirs.files.keys()]);
  for (const [name, expected] of theirs.files) {
    const actual = ours.files.get(name)!;
    assert.ok(expected.length > 0, `GStreamer left ${name} empty`);
    assert.equal(actual.length, expected.length, `${name} has ${actual.length} bytes, not ${expected.length}`);
    const difference = greatestDifference(actual, expected, unit);
    assert.ok(difference <= within, `${name} differs by ${difference}`);
  }
}

const title = ({ line }: Case) => line.replace(/\/\S*\/(?=\w+\.\w+)/g, "").replace(/\s+/g, " ");

describe("parseLaunch", () => {
  for (const each of CASES) test(title(each), { skip }, () => compare(library, each));
});

describe("playline launch", () => {
  for (const each of THROUGH_THE_COMMAND) test(title(each), { skip }, () => compare(command, each));
});
