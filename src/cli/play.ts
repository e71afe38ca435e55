/** `playline play`: a player for the terminal and the desktop. */
import { shim } from "../../ffi/mod.ts";
import { namingOption } from "../elements/subtitles/encoding.ts";
import "../launch/mod.ts";
import { LONGEST_CROSSFADE } from "../playback/output_properties.ts";
import type { MediaInput } from "../script/inputs/media_input.ts";
import { Handle } from "../script/playing/handle.ts";
import { KEY_HELP, LOUDEST } from "../script/playing/keys.ts";
import "../script/playing/plan.ts";
import { play, type PlayOptions } from "../script/playing/play.ts";
import { chosenDecoder } from "../values/text_file.ts";
import { toSeconds } from "../values/time.ts";
import { type Command, command, UsageError } from "./command.ts";
import { offeringPlugins, type WatchForPlugins } from "./install_offer.ts";
import { columns, stderr } from "./output.ts";
import { inputsOf } from "./play_inputs.ts";
import { Terminal } from "./play_terminal.ts";
import { parseTime } from "./time_option.ts";

const VOLUME = /^(\d+\.?\d*|\.\d+)(%?)$/;

export const run: Command = command({
  name: "play",
  operands: "FILE…",
  about: `Plays files, folders, URLs, and M3U and PLS lists, one after another and without gaps.
"-" is standard input. Subtitles that lie beside a film under its name are shown.

Keys, in the terminal and in the window:
${columns(KEY_HELP).join("\n")}`,
  options: {
    "start": { value: "TIME", summary: "Begin each file here: seconds, or as in 1:30 or 1:02:03.5" },
    "end": { value: "TIME", summary: "End each file here" },
    "volume": { value: "LEVEL", summary: `From 0 to ${LOUDEST}, or a percentage: 0.5 and 50% are the same` },
    "loop": { summary: "Begin again after the last file" },
    "shuffle": { summary: "Play in a random order" },
    "crossfade": { value: "TIME", summary: "Fade each file into the next for this long" },
    "normalize": { summary: "Even out the loudness by ReplayGain tags" },
    "device": { value: "NAME", summary: `Send the sound to this output: see "playline devices"` },
    "fullscreen": { summary: "Fill the screen" },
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
  const crossfade = parseTime("crossfade", options.crossfade);
  if (crossfade !== undefined && crossfade > toSeconds(LONGEST_CROSSFADE)) {
    throw new UsageError(`--crossfade takes at most ${toSeconds(LONGEST_CROSSFADE)} s, not ${options.crossfade}`);
  }
  if (options.device === "") throw new UsageError("--device takes the name of an output");
  if (options.sub === "") throw new UsageError("--sub takes a file of subtitles");

  // A first build blocks JavaScript, so it comes before the signals have handlers. Its failure is no file's fault.
  shim();
  const warn = (message: string) => stderr.line(`playline: ${message}`);
  const video = !options["no-video"];
  const lists: MediaInput[][] = [];
  for (const operand of operands) lists.push(await inputsOf(operand, { encoding, warn, video }));

  const { loop, shuffle, normalize, device, fullscreen, sub: subtitles } = options;
  const chosen = { start, end, volume, crossfade, loop, shuffle, normalize, device, fullscreen, video, subtitles };
  const session = new Session(lists.flat(), { ...chosen, subtitleEncoding: encoding });
  return await offeringPlugins((watch) => session.play(watch));
});

/** A list that may have to be stopped for a plugin to be installed, and then goes on from there. */
class Session {
  readonly #inputs: readonly MediaInput[];
  readonly #options: PlayOptions;
  readonly #warnings = new Set<string>();
  #first = 0;
  #exitCode = 0;

  constructor(inputs: readonly MediaInput[], options: PlayOptions) {
    this.#inputs = inputs;
    this.#options = options;
  }

  async play(watch: WatchForPlugins): Promise<number> {
    const [all, first] = [this.#inputs, this.#options.shuffle ? 0 : this.#first];
    const inputs = [...all.slice(first), ...this.#options.loop ? all.slice(0, first) : []];
    let wanting: MediaInput | undefined;
    const stopAt = (input: MediaInput | undefined) => {
      if (!wanting || input !== wanting) return false;
      this.#first = all.indexOf(input);
      return Boolean(playback.stop());
    };
    const playback = play(inputs, {
      ...this.#options,
      controls: true,
      mediaKeys: true,
      onError: ({ message }, input) => {
        if (stopAt(input)) return;
        terminal.complain(message);
        this.#exitCode = 1;
      },
      onWarning: ({ message }) => {
        if (!this.#warnings.has(message)) terminal.complain(namingOption(message, "--encoding"));
        this.#warnings.add(message);
      },
    });
    const insides = Handle.insidesOf(playback);
    if (!insides) return await playback.then(() => 1);
    const terminal = new Terminal(
      insides,
      (index) => all.length > 1 ? `[${(first + index) % all.length + 1}/${all.length}] ` : "",
    );
    // Deno 2.2 hides a name that is declared with "using" from the functions above it.
    using _restored = terminal;
    // What comes before the file that lacks a plugin is heard first.
    watch(insides.player.bus, () => {
      wanting = insides.opened()?.given;
      stopAt(playback.state === "loading" ? wanting : playback.item?.input);
    });
    playback.on("item", ({ input }) => {
      // Radio cannot keep up with the speed that was chosen for the file before it.
      if (!stopAt(input) && playback.duration === undefined && playback.rate > 1) playback.rate = 1;
    });
    await playback;
    return this.#exitCode;
  }
}

function parseVolume(text: string): number {
  const [, number, percent] = VOLUME.exec(text) ?? [];
  const volume = Number(number) / (percent ? 100 : 1);
  if (volume <= LOUDEST) return volume;
  throw new UsageError(`--volume takes 0 to ${LOUDEST}, or 0% to ${LOUDEST * 100}%, not "${text}"`);
}
