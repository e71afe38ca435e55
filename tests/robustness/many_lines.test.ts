/** What a subtitle file costs in memory follows from its size, however many lines that makes. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileOf } from "../subtitles/watching.ts";
import { runScript } from "../support/script.ts";

const MEBIBYTES = 31;
const srt = (second: number) => `1\n00:00:0${second},000 --> 00:00:0${second},500\nHi\n\n`;
const filling = (line: string) => line.repeat((MEBIBYTES << 20) / line.length);

const FILES: Record<string, () => string> = {
  "blank lines": () => srt(0) + filling("\n") + srt(1),
  "blank lines that end in CR LF": () => srt(0) + filling("\r\n") + srt(1),
};

for (const [name, make] of Object.entries(FILES)) {
  test(name, async () => {
    const { stdout } = await runScript(`
      import { readFileSync } from "node:fs";
      import { parseLaunch } from "playline";
      const peak = () => /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
      await using pipeline = parseLaunch(
        "filesrc location=${fileOf("a.txt", make())} ! subparse ! fakesink name=out signal-handoffs=true",
      );
      const [before, times] = [peak(), []];
      pipeline.getByName("out").on("handoff", ({ time }) => times.push(time));
      await pipeline.play();
      await pipeline.finished();
      console.log(JSON.stringify({ times, growth: peak() - before }));`);
    const { times, growth } = JSON.parse(stdout);
    assert.deepEqual(times, [0, 1]);
    assert.ok(growth < 20 * MEBIBYTES, `it took ${growth} MiB`);
  });
}
