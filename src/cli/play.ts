/** `playline play`: a player for the terminal and the desktop. */
import { shim } from "../../ffi/mod.ts";
import { namingOption } from "../elements/subtitles/encoding.ts";
import "../launch/mod.ts";
import { PlayBin } from "../playback/play_bin.ts";
import { MediaError } from "../values/errors.ts";
import { chosenDecoder } from "../values/text_file.ts";
import { type Command, command, UsageError } from "./command.ts";
import { offeringPlugins } from "./install_offer.ts";
import { stderr } from "./output.ts";
import { actionOf, KEY_HELP, LOUDEST, windowKey } from "./play_keys.ts";
import { entriesOf, type Entry } from "../script/playing/lists.ts";
import { Session } from "./play_session.ts";
import { Terminal } from "./play_terminal.ts";
import { parseTime } from "./time_option.ts";

const VOLUME = /^(\d+\.?\d*|\.\d+)(%?)$/;

export const run: Command = command({
  name: "play",
  operands: "FILE…",
  about: `Plays files, URLs, and M3U and PLS lists, one after another and without gaps.

Keys, in the terminal and in the window:
${KEY_HELP.join("\n")}`,
  options: {
    "start": { value: "TIME", summary: "Begin each file here: seconds, or as in 1:30 or 1:02:03.5" },
    "end": { value: "TIME", summary: "End each file here" },
    "volume": { value: "LEVEL", summary: `From 0 to ${LOUDEST}, or a percentage: 0.5 and 50% are the same` },
    "loop": { summary: "Begin again after the last file" },
    "no-video": { summary: "Play the sound alone" },
    "sub": { value: "FILE", summary: "Show these subtitles" },
    "encoding": { value: "LABEL", summary: "Of lists and subtitles that are not Unicode, such as windows-1251" },
  },
}, async (options, operands) => {
  if (operands.length === 0) throw new UsageError("there is no file to play");
  const { encoding } = options;
  const start = parseTime("start", options.start);
  const end = parseTime("end", options.end);
  if (end !== undefined && end <= (start ?? 0)) throw new UsageError(`--end must be later than ${options.start ?? 0}`);
  const volume = parseVolume(options.volume ?? "1");
  if (encoding !== undefined) chosenDecoder(encoding);
  if (options.sub === "") throw new UsageError("--sub takes a file of subtitles");

  // A first build blocks JavaScript, so it comes before the signals have handlers. Its failure is no file's fault.
  shim();
  const warn = (message: string) => stderr.line(`playline: ${message}`);
  const lists: Entry[][] = [];
  for (const operand of operands) lists.push(await entriesOf(operand, { encoding, warn }));

  let reached = 0;
  let exitCode = 0;
  return await offeringPlugins(async (watch) => {
    await using player = new PlayBin({ volume, "subtitle-encoding": encoding });
    if (options["no-video"]) player.setVideoSink(null);
    const session = new Session(player, lists.flat(), {
      start,
      end,
      loop: options.loop ?? false,
      subtitles: options.sub,
      onTitle: (title) => terminal.show(title),
      onError({ message }) {
        terminal.complain(message);
        exitCode = 1;
      },
    });
    const terminal: Terminal = new Terminal(session, (key) => press(key, session, terminal));
    // Deno 2.2 hides a name that is declared with "using" from the functions above it.
    using _restored = terminal;
    followBus(session, terminal);
    watch(player.bus, () => session.interrupt());
    reached = await session.run(reached);
    return exitCode;
  });
});

/** Takes keys from the window, and tells each warning once. */
function followBus(session: Session, terminal: Terminal): void {
  const { bus } = session.player;
  bus.on("element", (message) => {
    const key = windowKey(message);
    if (key !== undefined) press(key, session, terminal);
  });
  const told = new Set<string>();
  bus.on("warning", ({ error: { message } }) => {
    if (!told.has(message)) terminal.complain(namingOption(message, "--encoding"));
    told.add(message);
  });
}

async function press(key: string, session: Session, terminal: Terminal): Promise<void> {
  if (key === "?") return terminal.show(...KEY_HELP);
  try {
    const notice = await actionOf(key)?.(session);
    if (notice) terminal.notify(notice);
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    if (error.code === "not-seekable") terminal.notify("cannot seek here");
    // A key that came between two files has nothing to act on.
    else if (error.code !== "wrong-state") terminal.notify(error.message);
  }
}

function parseVolume(text: string): number {
  const [, number, percent] = VOLUME.exec(text) ?? [];
  const volume = Number(number) / (percent ? 100 : 1);
  if (volume <= LOUDEST) return volume;
  throw new UsageError(`--volume takes 0 to ${LOUDEST}, or 0% to ${LOUDEST * 100}%, not "${text}"`);
}
