/** `playline launch`: builds a pipeline from its arguments, and runs it as gst-launch does. */
import process from "node:process";
import { STANDARD_OUTPUT } from "../../ffi/mod.ts";
import { Bin, Element } from "../core/kit.ts";
import { parseLaunch } from "../launch/mod.ts";
import { fromArguments } from "../launch/syntax.ts";
import { formatClock } from "../values/time.ts";
import { type Command, command, UsageError } from "./command.ts";
import { describeChange, describeMessage, describeTags } from "./launch_report.ts";
import { Run } from "./launch_run.ts";
import { stderr, stdout } from "./output.ts";

/** `timeout`, and launchers that pass signals on, deliver one Ctrl-C twice. */
const ECHO_MS = 300;

export const run: Command = command({
  name: "launch",
  operands: "PIPELINE…",
  about: `Runs a pipeline to its end. For example:

  playline launch audiotestsrc num-buffers=100 ! wavenc ! filesink location=tone.wav`,
  options: {
    "quiet": { short: "q", summary: "Print no progress" },
    "verbose": { short: "v", summary: "Print each property that changes, and the caps of each pad" },
    "messages": { short: "m", summary: "Print each message on the bus" },
    "tags": { short: "t", summary: "Print the tags that are found" },
    "eos-on-shutdown": { short: "e", summary: "On Ctrl-C, end the stream first, so that files are finished" },
    "no-position": { summary: "Do not show the position on a terminal" },
  },
}, async (options, words) => {
  if (words.length === 0) throw new UsageError("there is no pipeline to launch");
  await using pipeline = parseLaunch(fromArguments(words));
  const output = writesToStandardOutput(pipeline) ? stderr : stdout;

  if (options.verbose) pipeline.on("deep-notify", (object, spec) => output.line(describeChange(object, spec)));
  const stopMessages = pipeline.bus.on("message", (message) => {
    if (options.messages) output.line(describeMessage(message));
    if (options.tags && message.type === "tag") output.line(...describeTags(message));
  });
  const run = new Run(pipeline, {
    progress: options.quiet ? undefined : output,
    endsOnInterrupt: options["eos-on-shutdown"] ?? false,
    onEnd: stopMessages,
  });

  onInterrupt(() => run.interrupt() || process.exit(130));
  output.closed.addEventListener("abort", () => queueMicrotask(() => run.interrupt()));
  const showsPosition = output.isTerminal && !options.quiet && !options["no-position"];
  const timer = !showsPosition ? undefined : setInterval(() => {
    const { position, duration, state } = pipeline;
    if (state !== "playing" || position === undefined) return;
    output.status(`${formatClock(position)}${duration ? ` / ${formatClock(duration)}` : ""}`);
  }, 200);
  try {
    return await run.toEnd() ? 0 : 1;
  } finally {
    clearInterval(timer);
  }
});

function onInterrupt(handler: () => void): void {
  let latest = -Infinity;
  const interrupt = () => {
    if (performance.now() - latest < ECHO_MS) return;
    latest = performance.now();
    handler();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
}

/** Looks in bins, and in properties such as a playbin's "audio-sink". */
function writesToStandardOutput(element: Element): boolean {
  if (element.factoryName === "fdsink") return element.get("fd") === 1;
  if (element.factoryName === "filesink") return STANDARD_OUTPUT.includes(element.get("location"));
  const held = element.listProperties().filter(({ type }) => type === "element").map(({ name }) => element.get(name));
  return [...held, ...(element instanceof Bin ? element.elements : [])]
    .some((inner) => inner instanceof Element && writesToStandardOutput(inner));
}
