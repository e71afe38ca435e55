/** Puts subtitle files, as people type and save them, into the shape that libavformat's readers count on. */

const ASS_COLUMNS = ["layer", "start", "end", "style", "name", "marginl", "marginr", "marginv", "effect", "text"];
const ASS_DEFAULTS: Readonly<Record<string, string>> = {
  layer: "0",
  style: "Default",
  marginl: "0",
  marginr: "0",
  marginv: "0",
};

const VTT_TIMING = /^[\d:.,]+\s*-->/;
const VTT_ASIDE = /^(NOTE(\s|$)|STYLE$|REGION$)/;

/** Returns "" for a blank file. */
export function tidySubtitles(text: string): string {
  const lines = text.trim().split("\n").map((line) => line.trim());
  if (!lines[0]) return "";
  const tidied = lines[0].startsWith("WEBVTT") ? separateCues(undoDoubleSpacing(lines)) : orderAssColumns(lines);
  return `${tidied.join("\n")}\n`;
}

/** A blank line ends a WebVTT cue, so a file with one after every line would have no text. */
function undoDoubleSpacing(lines: readonly string[]): readonly string[] {
  if (lines.some((line, index) => line && lines[index + 1])) return lines;
  return lines.join("\n").replace(/\n+/g, (run) => "\n".repeat(Math.ceil(run.length / 2))).split("\n");
}

/**
 * Leaves one blank line before each WebVTT cue, and none inside it. libavformat takes a cue with none before it for
 * text, and gives up at the first block that is no cue.
 */
function separateCues(lines: readonly string[]): readonly string[] {
  const kept = ["WEBVTT"];
  let isInCue = false;
  for (const [index, line] of lines.entries()) {
    if (!line) continue;
    let nextFilled = index + 1;
    while (lines[nextFilled] === "") nextFilled++;
    const beginsBlock = !lines[index - 1];
    const precedesCue = VTT_TIMING.test(lines[nextFilled] ?? "");
    // A cue's name. Set apart from its cue, only a number can be told from the text of the cue before.
    const isApart = nextFilled > index + 1;
    const isName = beginsBlock && precedesCue && (!isApart || (/^\d+$/.test(line) && !VTT_TIMING.test(kept.at(-1)!)));
    if (VTT_TIMING.test(line)) {
      kept.push("", line);
      isInCue = true;
    } else if (beginsBlock && (VTT_ASIDE.test(line) || line.startsWith("WEBVTT"))) {
      isInCue = false;
    } else if (isInCue && !isName) {
      kept.push(line);
    }
  }
  return kept;
}

/** An ASS file names its columns, but libavformat takes them to be the usual ten in the usual order. */
function orderAssColumns(lines: readonly string[]): readonly string[] {
  let columns: string[] | undefined;
  return lines.map((line) => {
    const [, kind, rest] = /^(Format|Dialogue)\s*:\s*(.*)/s.exec(line) ?? [];
    if (kind === "Format" && /\bStart\b/i.test(rest)) {
      columns = rest.toLowerCase().split(",").map((name) => name.trim().replace("actor", "name"));
      return "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text";
    }
    if (kind !== "Dialogue" || !columns) return line;
    const values = rest.split(",");
    // The last column is the text, which has commas of its own.
    values.push(values.splice(columns.length - 1).join(","));
    const valueOf = (name: string) => values[columns!.indexOf(name)]?.trim() ?? ASS_DEFAULTS[name] ?? "";
    return `Dialogue: ${ASS_COLUMNS.map(valueOf).join(",")}`;
  });
}
