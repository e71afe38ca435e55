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

/** A line that is not blank, without the spaces around it. */
interface Line {
  readonly text: string;
  readonly blanksBefore: number;
}

/** Returns "" for a blank file. The lines pass one by one: an array of millions would take far more than the file. */
export function tidySubtitles(text: string): string {
  const file = text.trim();
  return joinLines(file.startsWith("WEBVTT") ? separateCues(file) : orderAssColumns(file));
}

function* linesOf(file: string): Generator<Line, undefined> {
  for (let start = 0, blanksBefore = 0; start < file.length;) {
    const end = file.indexOf("\n", start) + 1 || file.length;
    const text = file.slice(start, end).trim();
    if (text) yield { text, blanksBefore };
    blanksBefore = text ? 0 : blanksBefore + 1;
    start = end;
  }
}

function joinLines(lines: Iterable<Line>): string {
  let joined = "";
  const batch: string[] = [];
  for (const { text, blanksBefore } of lines) {
    if (batch.push("\n".repeat(blanksBefore), text, "\n") >= 4096) joined += batch.splice(0).join("");
  }
  return joined + batch.join("");
}

/**
 * Leaves one blank line before each WebVTT cue, and none inside it. libavformat takes a cue with none before it for
 * text, and gives up at the first block that is no cue.
 */
function* separateCues(file: string): Generator<Line> {
  // A blank line ends a cue, so a file with one after every line would have no text.
  const isDoubleSpaced = linesOf(file).drop(1).every(({ blanksBefore }) => blanksBefore > 0);
  const beginsBlock = (line: Line) => line.blanksBefore > (isDoubleSpaced ? 1 : 0);
  const following = linesOf(file).drop(2);
  let place: "outside" | "after timing" | "in text" = "outside";
  yield { text: "WEBVTT", blanksBefore: 0 };
  for (const line of linesOf(file).drop(1)) {
    const { text } = line;
    const next = following.next().value;
    // A cue's name. Set apart from its cue, only a number can be told from the text of the cue before.
    const isName = beginsBlock(line) && next && VTT_TIMING.test(next.text) &&
      (!beginsBlock(next) || (/^\d+$/.test(text) && place !== "after timing"));
    if (VTT_TIMING.test(text)) {
      yield { text, blanksBefore: 1 };
      place = "after timing";
    } else if (beginsBlock(line) && (VTT_ASIDE.test(text) || text.startsWith("WEBVTT"))) {
      place = "outside";
    } else if (place !== "outside" && !isName) {
      yield { text, blanksBefore: 0 };
      place = "in text";
    }
  }
}

/** An ASS file names its columns, but libavformat takes them to be the usual ten in the usual order. */
function* orderAssColumns(file: string): Generator<Line> {
  let columns: string[] | undefined;
  for (const line of linesOf(file)) {
    const [, kind, rest] = /^(Format|Dialogue)\s*:\s*(.*)/s.exec(line.text) ?? [];
    if (kind === "Format" && /\bStart\b/i.test(rest)) {
      columns = rest.toLowerCase().split(",").map((name) => name.trim().replace("actor", "name"));
      yield { ...line, text: "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text" };
    } else {
      yield kind === "Dialogue" && columns ? { ...line, text: orderDialogue(rest, columns) } : line;
    }
  }
}

function orderDialogue(fields: string, columns: readonly string[]): string {
  const values = fields.split(",");
  // The last column is the text, which has commas of its own.
  values.push(values.splice(columns.length - 1).join(","));
  const valueOf = (name: string) => values[columns.indexOf(name)]?.trim() ?? ASS_DEFAULTS[name] ?? "";
  return `Dialogue: ${ASS_COLUMNS.map(valueOf).join(",")}`;
}
