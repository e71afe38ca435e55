/** The player's side of the terminal: keys in, a status line out, and everything put back however it ends. */
import { constants } from "node:os";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { isatty } from "node:tty";
import { inBackground, Keyboard, submitToSignal, terminalColumns } from "../../ffi/mod.ts";
import { formatClock } from "../values/time.ts";
import { stderr } from "./output.ts";
import { terminalKeys } from "./play_keys.ts";
import type { Session } from "./play_session.ts";

const TICK_MS = 40;
const NOTICE_MS = 2000;
/** Time for the sound server to hear of a pause, before the thread that tells it is suspended. */
const PAUSING_MS = 100;
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"] as const;

export class Terminal implements Disposable {
  readonly #session: Session;
  readonly #onKey: (key: string) => void;
  readonly #keyboard = new Keyboard();
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  readonly #listeners = new Map<string, () => void>();
  #notice = { text: "", until: 0 };
  #status = "";
  #suspending = false;

  constructor(session: Session, onKey: (key: string) => void) {
    this.#session = session;
    this.#onKey = onKey;
    if (!isatty(0) && !stderr.isTerminal) return;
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

  /** Prints lines that only someone at a terminal wants. */
  show(...lines: string[]): void {
    if (stderr.isTerminal && !inBackground(2)) stderr.line(...lines);
    this.#status = "";
  }

  /** Prints a fault, wherever standard error leads. */
  complain(message: string): void {
    stderr.line(`playline: ${message}`);
    this.#status = "";
  }

  /** Adds `text` to the status line for a moment. */
  notify(text: string): void {
    this.#notice = { text, until: performance.now() + NOTICE_MS };
  }

  [Symbol.dispose](): void {
    clearInterval(this.#timer);
    this.#release();
    for (const [event, listener] of this.#listeners) process.off(event, listener);
  }

  #listen(event: string, listener: () => void): void {
    this.#listeners.set(event, listener);
    process.on(event, listener);
  }

  #tick(): void {
    if (this.#suspending) return;
    for (const key of terminalKeys(new TextDecoder().decode(this.#keyboard.read()))) this.#onKey(key);
    if (!stderr.isTerminal || inBackground(2)) return;
    const status = clip(this.#describe(), (terminalColumns(2) ?? 80) - 1);
    if (status !== this.#status) stderr.status(this.#status = status);
  }

  #describe(): string {
    const { player, paused, buffered, rate } = this.#session;
    const { position = 0, duration, volume } = player;
    return [
      formatClock(position) + (duration ? ` / ${formatClock(duration)}` : ""),
      paused && "paused",
      buffered < 100 && `buffering ${buffered}%`,
      player.get("mute") ? "muted" : volume !== 1 && `volume ${Math.round(volume * 100)}%`,
      rate !== 1 && `speed ${rate}x`,
      performance.now() < this.#notice.until && this.#notice.text,
    ].filter(Boolean).join("  ");
  }

  async #suspend(): Promise<void> {
    if (this.#suspending) return;
    const { paused } = this.#session;
    this.#session.paused = true;
    // A shell takes the terminal back as soon as any launcher in front of this process has stopped.
    this.#release();
    this.#suspending = true;
    await sleep(PAUSING_MS);
    submitToSignal(constants.signals.SIGTSTP);
    this.#suspending = false;
    this.#session.paused = paused;
  }

  #release(): void {
    stderr.clearStatus();
    this.#status = "";
    this.#keyboard.release();
  }
}

/** A line that wraps could not be replaced. No character beyond ASCII takes more than two columns. */
function clip(text: string, columns: number): string {
  return [...text].filter((character) => (columns -= character <= "~" ? 1 : 2) >= 0).join("");
}
