import process from "node:process";
import { Child } from "../support/child.ts";
import { type Environment, runtime } from "../support/process.ts";
import { projectPath } from "../support/script.ts";

const quote = (word: string) => `'${word.replaceAll("'", `'\\''`)}'`;

/** How a job left the terminal. */
export interface Ending {
  code: number;
  restored: boolean;
}

/**
 * `playline play` as a job of a shell in a pseudo-terminal. Unlike bash, this shell never repairs the terminal's modes.
 * A job that was suspended goes on when Enter is pressed.
 */
export class TerminalJob implements AsyncDisposable {
  readonly #script: Child;
  #seen = 0;

  constructor(args: string[], env: Environment) {
    const flags = runtime === "deno" ? ["--no-config", "--allow-all"] : [];
    const command = [process.execPath, "run", ...flags, projectPath("src/cli/main.ts"), "play", ...args];
    const shell = `set -m; trap : INT; stty cols 80; usual=$(stty -g)
      tell() { code=$?; [ "$(stty -g)" = "$usual" ]; echo "ended $code $?."; return $code; }
      sh -c 'echo "job $$."; exec "$@"' sh ${command.map(quote).join(" ")}; tell
      if [ $? = 148 ]; then read -r line; fg >/dev/null; tell; fi`;
    this.#script = new Child(["script", "--quiet", "--command", shell, "/dev/null"], {
      env: { ...env, SHELL: "/bin/dash", TERM: "xterm" },
      input: "open",
    });
  }

  /** All that has been printed. */
  get output(): string {
    return this.#script.stdout;
  }

  get pid(): number {
    return Number(/job (\d+)\./.exec(this.output)![1]);
  }

  /** Waits for `pattern` in what is printed after the last match, or the last keys. */
  async sees(pattern: RegExp): Promise<RegExpExecArray> {
    const match = await this.#script.waitFor(() => pattern.exec(this.output.slice(this.#seen)), `${pattern}`);
    this.#seen += match.index + match[0].length;
    return match;
  }

  type(keys: string): void {
    this.#seen = this.output.length;
    this.#script.write(keys);
  }

  /** Types keys, and waits for what they lead to. */
  press(keys: string, pattern: RegExp): Promise<RegExpExecArray> {
    this.type(keys);
    return this.sees(pattern);
  }

  async ended(): Promise<Ending> {
    const [, code, changed] = await this.sees(/ended (\d+) (\d)\./);
    return { code: Number(code), restored: changed === "0" };
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#script.stop();
  }
}
