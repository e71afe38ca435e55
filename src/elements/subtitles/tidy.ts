/** Puts subtitle files, as people type and save them, into the shape that libavformat's readers count on. */

const ASS_COLUMNS = ["layer", "start", "end", "style", "name", "marginl", "marginr", "marginv", "effect", "text"];
const ASS_DEFAULTS: Readonly<Record<string, string>> = {
  layer: "0",
  style: "Default",
  marginl: "0",
  marginr: "0",
  marginv: "0",
};

/** Returns "" for a blank file. */
export function tidySubtitles(text: string): string {
  const lines = text.trim().split("\n").map((line) => line.trim());
  if (!lines[0]) return "";
  const tidied = lines[0].startsWith("WEBVTT") ? undoDoubleSpacing(lines) : orderAssColumns(lines);
  return `${tidied.join("\n")}\n`;
}

/** A blank line ends a WebVTT cue, so a file with one after every line would have no text. */
function undoDoubleSpacing(lines: readonly string[]): readonly string[] {
  if (lines.some((line, index) => line && lines[index + 1])) return lines;
  return lines.join("\n").replace(/\n+/g, (run) => "\n".repeat(Math.ceil(run.length / 2))).split("\n");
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
