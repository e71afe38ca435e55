import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { constants } from "node:os";
import process from "node:process";
import { type Environment, isBefore } from "./process.ts";
import { tempPath } from "./temp.ts";
import { DEADLINE_MS, until } from "./until.ts";

export interface ChildOptions {
  /** Changes to this process's environment. */
  env?: Environment;
  cwd?: string;
  /** Standard input. Without it the child reads the end at once; with "open" it reads what `write` sends. */
  input?: Uint8Array | "open";
}

/** How a child ended. One of `code` and `signal` is null. */
export interface Outcome {
  code: number | null;
  signal: string | null;
  stdout: string;
  stderr: string;
}

/** This process's environment with `changes` made. */
export function environmentWith(changes: Environment = {}): Record<string, string> {
  const entries = Object.entries({ ...process.env, ...changes });
  return Object.fromEntries(entries.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

/** Deno 2.2 ignores the `input` of spawnSync. */
function withInput(command: string[], input: Uint8Array): string[] {
  const path = tempPath("input");
  writeFileSync(path, input);
  return ["sh", "-c", 'exec "$@" <"$0"', path, ...command];
}

/** Runs a tool to its end and returns its output. A failure throws, with what the tool said. */
export function runTool(command: string[], options: { env?: Environment; input?: Uint8Array } = {}): Uint8Array {
  const [program, ...args] = options.input ? withInput(command, options.input) : command;
  const { error, status, stdout, stderr } = spawnSync(program, args, {
    env: environmentWith(options.env),
    maxBuffer: 2 ** 30,
    timeout: 4 * DEADLINE_MS,
  });
  if (error || status !== 0) throw new Error(`${command.join(" ")} failed: ${error?.message ?? stderr}`);
  return new Uint8Array(stdout);
}

/** Like `runTool`, for a tool that prints text. */
export function readTool(command: string[], env?: Environment): string {
  return new TextDecoder().decode(runTool(command, { env }));
}

/** A running program whose output is collected. It never outlives this process. */
export class Child implements AsyncDisposable {
  stdout = "";
  stderr = "";
  readonly #name: string;
  readonly #process: ChildProcess;
  readonly #closed: Promise<Outcome>;
  #outcome?: Outcome;
  #sent?: string;

  constructor(command: string[], { env, cwd, input }: ChildOptions = {}) {
    this.#name = command.join(" ");
    // The kernel sends the signal, so it comes even when this process crashes. setpriv execs: the pid is the program's.
    this.#process = spawn("setpriv", ["--pdeathsig", "TERM", ...command], { env: environmentWith(env), cwd });
    this.#process.stdout!.setEncoding("utf8").on("data", (text: string) => this.stdout += text);
    this.#process.stderr!.setEncoding("utf8").on("data", (text: string) => this.stderr += text);
    this.#process.stdin!.on("error", () => {}); // A child is free to leave its input unread.
    if (input instanceof Uint8Array) this.#process.stdin!.write(input);
    if (input !== "open") this.#process.stdin!.end();
    this.#closed = new Promise((resolve) => {
      const settle = (code: number | null, signal: string | null) =>
        resolve(this.#outcome ??= { code, signal, stdout: this.stdout, stderr: this.stderr });
      this.#process.on("close", (code, signal) => {
        // An older Deno gives a signal as a shell does.
        if (this.#sent && code === 128 + constants.signals[this.#sent] && isBefore("deno", "2.5")) {
          settle(null, this.#sent);
        } else settle(code, signal);
      }).on("error", (error) => {
        this.stderr += error.message;
        settle(127, null);
      });
    });
  }

  get pid(): number {
    return this.#process.pid!;
  }

  get running(): boolean {
    return this.#outcome === undefined;
  }

  write(text: string): void {
    this.#process.stdin!.write(text);
  }

  kill(signal: "SIGINT" | "SIGTERM" | "SIGKILL" | "SIGSTOP" | "SIGCONT" = "SIGTERM"): void {
    // Deno's ChildProcess.kill sends only its first signal.
    if (this.#process.exitCode !== null || this.#process.signalCode !== null || !this.running) return;
    try {
      process.kill(this.pid, this.#sent = signal);
    } catch {
      // It has just ended.
    }
  }

  /** Like `until`, but fails at once if the child ends first, and shows its output on failure. */
  waitFor<T>(probe: () => T | false | null | undefined, what: string): Promise<T> {
    return until(() => {
      const result = probe();
      if (result || this.running) return result;
      throw new Error(`Gave up waiting for ${what}: ${this.#describe()}`);
    }, () => `${what}: ${this.#describe()}`);
  }

  /** The first whole line, printed so far or later, that contains or matches `pattern`. */
  waitForLine(pattern: string | RegExp, stream: "stdout" | "stderr" = "stdout"): Promise<string> {
    const matches = (line: string) => typeof pattern === "string" ? line.includes(pattern) : pattern.test(line);
    return this.waitFor(() => this[stream].split("\n").slice(0, -1).find(matches), `a line with ${pattern}`);
  }

  /** Waits for the child to end. One that does not is killed, and this throws. */
  async exited(deadlineMs = 2 * DEADLINE_MS): Promise<Outcome> {
    let hung: string | undefined;
    const timer = setTimeout(() => {
      hung = this.#describe();
      this.kill("SIGKILL");
    }, deadlineMs);
    const outcome = await this.#closed;
    clearTimeout(timer);
    if (hung) throw new Error(`Timed out after ${deadlineMs} ms waiting for an exit: ${hung}`);
    return outcome;
  }

  /** Ends the child, by force if it takes long. */
  async stop(): Promise<void> {
    this.kill("SIGTERM");
    const timer = setTimeout(() => this.kill("SIGKILL"), 3000);
    await this.#closed;
    clearTimeout(timer);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #describe(): string {
    const state = this.#outcome ? `ended with ${this.#outcome.signal ?? this.#outcome.code}` : "is still running";
    return `${this.#name} ${state}\nstdout: ${this.stdout}\nstderr: ${this.stderr}`;
  }
}
