import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Child, readTool } from "../support/child.ts";
import type { Desktop } from "../support/desktop.ts";
import { noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import type { Environment } from "../support/process.ts";
import { tempFolder } from "../support/temp.ts";

const BUILD_DEADLINE_MS = 240_000;
export const BUILD_NOTICE = /^Playline: building its native code[^\n]*\n$/;

export function which(program: string): string {
  return readTool(["sh", "-c", 'command -v "$1"', "sh", program]).trim();
}

/** Someone with an empty home and an empty project, far from this checkout. */
export class Newcomer {
  readonly home = tempFolder();
  readonly project = tempFolder();
  readonly sound = noiseFile({ seconds: 0.2 });
  readonly #desktop: Desktop;

  constructor(desktop: Desktop) {
    this.#desktop = desktop;
    // Without the optimizer a first build is quicker, and no less of a test of installing.
    mkdirSync(`${this.home}/bin`);
    const compiler = `#!/bin/sh\nPATH=/usr/bin:/bin exec ${which("cc")} "$@" -O0\n`;
    writeFileSync(`${this.home}/bin/cc`, compiler, { mode: 0o755 });
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.project, name), text);
  }

  /** Runs a command in the project, which must succeed. */
  async run(command: string[], changes: Environment = {}): Promise<{ stdout: string; stderr: string }> {
    const env = {
      ...this.#desktop.env,
      HOME: this.home,
      XDG_CACHE_HOME: undefined,
      DENO_DIR: undefined,
      BUN_INSTALL_CACHE_DIR: undefined,
      LD_LIBRARY_PATH: undefined,
      PATH: [`${this.home}/bin`, dirname(which("deno")), dirname(which("bun")), "/usr/bin", "/bin"].join(":"),
      ...changes,
    };
    const { code, stdout, stderr } = await new Child(command, { env, cwd: this.project }).exited(BUILD_DEADLINE_MS);
    assert.equal(code, 0, `${command.join(" ")}\n${stdout}${stderr}`);
    return { stdout, stderr };
  }

  /** Gives a command the sound as its last argument, checks that all of it is heard, and returns its standard error. */
  async hear(command: string[], changes?: Environment): Promise<string> {
    await using recorder = await this.#desktop.sound.record();
    const { stderr } = await this.run([...command, this.sound.path], changes);
    const runs = align(await recorder.waitForSilence(), this.sound.samples);
    assert.equal(runs.reduce((sum, { length }) => sum + length, 0), this.sound.samples.length);
    return stderr;
  }
}
