/** The player's side of the terminal: keys in, a status line out, and everything put back however it ends. */
import { constants } from "node:os";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { isatty } from "node:tty";
import { inBackground, Keyboard, submitToSignal, terminalColumns } from "../../ffi/mod.ts";
import { type Insides, titleOf } from "../script/playing/insides.ts";
import { KEY_HELP, press } from "../script/playing/keys.ts";
import { formatClock } from "../values/time.ts";
import { columns, stderr } from "./output.ts";
import { terminalKeys } from "./terminal_keys.ts";

const TICK_MS = 40;
const NOTICE_MS = 2000;
/** Time for the sound server to hear of a pause, before the thread that tells it is suspended. */
const PAUSING_MS = 100;
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export class Terminal implements Disposable {
  readonly #insides: Insides;
  readonly #keyboard = new Keyboard();
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  readonly #listeners = new Map<string, () => void>();
  #notice = { text: "", until: 0 };
  #status = "";
  #suspending = false;

  /** `prefix` gives what goes before the title of an item. */
  constructor(insides: Insides, prefix: (index: number) => string) {
    this.#insides = insides;
    if (!isatty(0) && !stderr.isTerminal) return;
    let shown = "";
    const announce = ({ index }: { index: number }, isNew: boolean) => {
      const title = prefix(index) + titleOf(insides);
      if (isNew || title !== shown) this.#show(shown = title);
    };
    insides.playback.on("item", (item) => announce(item, true));
    insides.playback.on("tags", (item) => announce(item, false));
    insides.onNotice((text) => this.#notice = { text, until: performance.now() + NOTICE_MS });
    this.#listen("exit", () => this.#release());
    this.#listen("uncaughtExceptionMonitor", () => this.#release());
    this.#listen("SIGTSTP", () => this.#suspend());
    for (const signal of ENDING_SIGNALS) {
      this.#listen(signal, () => {
        this.#release();
        submitToSignal(constants.signals[signal]);
      });
    }
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  /** Prints a fault, wherever standard error leads. */
  complain(message: string): void {
    stderr.line(`playline: ${message}`);
    this.#status = "";
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.#release();
    for (const [event, listener] of this.#listeners) process.off(event, listener);
  }

  /** Prints lines that only someone at a terminal wants. */
  #show(...lines: string[]): void {
    if (stderr.isTerminal && !inBackground(2)) stderr.line(...lines);
    this.#status = "";
  }

  #listen(event: string, listener: () => void): void {
    this.#listeners.set(event, listener);
    process.on(event, listener);
  }

  #tick(): void {
    if (this.#suspending) return;
    for (const key of terminalKeys(new TextDecoder().decode(this.#keyboard.read()))) {
      if (key === "?") this.#show(...columns(KEY_HELP));
      else press(key, this.#insides);
    }
    if (!stderr.isTerminal || inBackground(2)) return;
    const status = clip(this.#describe(), (terminalColumns(2) ?? 80) - 1);
    if (status !== this.#status) stderr.status(this.#status = status);
  }

  #describe(): string {
    const { position = 0, duration, volume, muted, rate } = this.#insides.playback;
    const [paused, buffered] = [this.#insides.wantsPause(), this.#insides.buffered()];
    return [
      formatClock(position) + (duration ? ` / ${formatClock(duration)}` : ""),
      paused && "paused",
      buffered < 100 && `buffering ${buffered}%`,
      muted ? "muted" : volume !== 1 && `volume ${Math.round(volume * 100)}%`,
      rate !== 1 && `speed ${rate}x`,
      performance.now() < this.#notice.until && this.#notice.text,
    ].filter(Boolean).join("  ");
  }

  async #suspend(): Promise<void> {
    if (this.#suspending) return;
    const { playback, wantsPause } = this.#insides;
    const wasPaused = wantsPause();
    playback.pause();
    // A shell takes the terminal back as soon as any launcher in front of this process has stopped.
    this.#release();
    this.#suspending = true;
    await sleep(PAUSING_MS);
    submitToSignal(constants.signals.SIGTSTP);
    this.#suspending = false;
    if (!wasPaused) playback.resume();
  }

  #release(): void {
    stderr.clearStatus();
    this.#status = "";
    this.#keyboard.release();
  }
}

/** A line that wraps could not be replaced. No character beyond ASCII takes more than two columns. */
function clip(text: string, room: number): string {
  return [...text].filter((character) => (room -= character <= "~" ? 1 : 2) >= 0).join("");
}
