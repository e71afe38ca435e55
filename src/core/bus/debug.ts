/** The debug log and dot files, which the environment or an application's options turn on. */
import { env, NativeNode, writeError, writeTextFile } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { didYouMean } from "../../values/suggest.ts";
import { printable } from "../../values/text.ts";

/** What can be logged, and what each tells of. */
export const DEBUG_CATEGORIES = {
  states: "changes of state",
  bus: "messages",
  pads: "links and formats",
  events: "seeks and other events",
  ffmpeg: "FFmpeg's own log",
} as const;

/** Each is also known by its number, as in GStreamer. */
export const DEBUG_LEVELS = ["none", "error", "warning", "fixme", "info", "debug", "log", "trace"] as const;
const FFMPEG_LEVELS = [-8, 16, 24, 24, 32, 40, 48, 56];

type Category = keyof typeof DEBUG_CATEGORIES;
type Level = typeof DEBUG_LEVELS[number];

let thresholds: Map<string, number> | undefined;
let dotFolder: string | undefined;
let dotCount = 0;

function parseSpec(spec: string): Map<string, number> {
  const categories = Object.keys(DEBUG_CATEGORIES);
  const parsed = new Map<string, number>();
  for (const part of spec.toLowerCase().split(",").map((part) => part.trim()).filter(Boolean)) {
    const [category, name] = part.includes(":") ? part.split(":") : ["*", part];
    const level = /^\d$/.test(name)
      ? Math.min(Number(name), DEBUG_LEVELS.length - 1)
      : DEBUG_LEVELS.indexOf(name as Level);
    const matching = categories.filter((each) =>
      category.endsWith("*") ? each.startsWith(category.slice(0, -1)) : each === category
    );
    const [what, given, known] = level < 0 ? ["level", name, DEBUG_LEVELS] : ["category", category, categories];
    if (level < 0 || matching.length === 0) {
      const message = `"${printable(given)}" is no debug ${what} (there are ${known.join(", ")})${
        didYouMean(given, known)
      }`;
      throw new MediaError("invalid-argument", message);
    }
    for (const each of matching) parsed.set(each, level);
  }
  return parsed;
}

/** `spec` is a list of `CATEGORY:LEVEL`, with commas. `dotDir` gets a graph at each change of state and each error. */
export function configureDebug({ spec, dotDir }: { spec?: string; dotDir?: string }): void {
  const current = settings();
  for (const [category, level] of parseSpec(spec ?? "")) current.set(category, level);
  dotFolder = dotDir ?? dotFolder;
  const level = current.get("ffmpeg");
  if (level === undefined) return;
  const node = new NativeNode("ffmpeg-log", () => {});
  node.call("show", { level: FFMPEG_LEVELS[level] });
  node.stop();
}

function settings(): Map<string, number> {
  if (thresholds) return thresholds;
  thresholds = new Map();
  try {
    configureDebug({ dotDir: env("PLAYLINE_DEBUG_DUMP_DOT_DIR") || undefined });
    configureDebug({ spec: env("PLAYLINE_DEBUG") });
  } catch (error) {
    writeError(`playline: PLAYLINE_DEBUG is ignored: ${(error as Error).message}\n`);
  }
  return thresholds;
}

/** `text` is called only if the line is wanted. */
export function debugLog(category: Category, level: Level, text: () => string): void {
  const threshold = settings().get(category);
  if (!threshold || threshold < DEBUG_LEVELS.indexOf(level)) return;
  writeError(`${(performance.now() / 1000).toFixed(6)} ${level.toUpperCase()} ${category} ${printable(text())}\n`);
}

/** `graph` is called only if there is a folder for it. */
export function dumpDot(name: string, graph: () => string): void {
  settings();
  if (!dotFolder) return;
  const path = `${dotFolder}/${String(dotCount++).padStart(3, "0")}-${name.replace(/[^\w.-]/g, "_")}.dot`;
  try {
    writeTextFile(path, graph());
  } catch (error) {
    writeError(`playline: cannot write ${printable(path)}: ${(error as Error).message}\n`);
  }
}
