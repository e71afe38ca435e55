import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { readTool } from "../support/child.ts";
import { corpusPath, skipWithoutCorpus } from "../support/media.ts";
import { fromFile, run } from "./watching.ts";

interface Entry {
  file: string;
  format?: string;
  streams?: { type: string }[];
}

const DEMUXERS: Record<string, string> = { mov: "qtdemux", matroska: "matroskademux", avi: "avidemux" };
/** Its one event has no text. */
const WORDLESS = "subtitles/aegisub-graphics.ass";

const skip = skipWithoutCorpus();
const manifest: Entry[] = skip ? [] : JSON.parse(readFileSync(corpusPath("manifest.json"), "utf8"));

/** When each subtitle starts according to ffprobe, in milliseconds, and whether they are text. */
function probeCues(path: string): { starts: number[]; isText: boolean } {
  const { frames }: { frames: { pts: number; start_display_time: number; num_rects: number; format: number }[] } = JSON
    .parse(readTool(["ffprobe", "-v", "error", "-of", "json", "-select_streams", "s", "-show_frames", path]));
  const shown = frames.filter(({ num_rects }) => num_rects > 0);
  // XSUB's times count from the start of the file, whatever the packet's are.
  const starts = shown.map(({ pts, start_display_time }) => start_display_time || Math.round(pts / 1000));
  return { starts, isText: shown[0].format === 1 };
}

test("every subtitle file and stream of the corpus gives its cues", { skip }, async () => {
  const entries = manifest.filter(({ file, streams }) =>
    file.startsWith("subtitles/") || streams?.some(({ type }) => type === "subtitle")
  );
  assert.ok(entries.length > 0);
  for (const { file, format } of entries) {
    const path = corpusPath(file);
    const demuxer = DEMUXERS[format?.split(",")[0] ?? ""];
    const { cues, warnings } = await run(
      demuxer ? `filesrc location=${path} ! ${demuxer} name=d d.subtitle_0 ! queue ! o.subtitle_sink` : fromFile(path),
    );
    const starts = cues.map(({ start }) => Math.round(start * 1000));
    const isText = cues.some(({ text }) => text) || file === WORDLESS;
    assert.deepEqual({ file, starts, isText, warnings }, { file, ...probeCues(path), warnings: [] });
  }
});
