import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readTool } from "../support/child.ts";
import { type Environment, setEnvironment } from "../support/process.ts";
import { tempFolder } from "../support/temp.ts";

/** A shell script that notes its arguments, and then runs `body`. */
export class FakeProgram {
  readonly path: string;

  constructor(name: string, body = "", readonly folder = tempFolder()) {
    this.path = join(folder, name);
    writeFileSync(this.path, `#!/bin/sh\n{ printf '%s\\n' "$@"; echo; } >> "$0.calls"\n${body}\n`, { mode: 0o755 });
  }

  /** The arguments of each run so far. */
  get calls(): string[][] {
    const log = existsSync(`${this.path}.calls`) ? readFileSync(`${this.path}.calls`, "utf8") : "";
    return log.split("\n\n").filter(Boolean).map((call) => call.split("\n"));
  }
}

/** An apt-get, and beside it a sudo that only passes its command on. */
export function fakeApt(body?: string): FakeProgram {
  const apt = new FakeProgram("apt-get", body);
  new FakeProgram("sudo", `[ "$1" = -n ] && shift\nexec "$@"`, apt.folder);
  return apt;
}

export function withEnvironment(changes: Environment): Disposable {
  const undo = setEnvironment(changes);
  return { [Symbol.dispose]: () => void setEnvironment(undo) };
}

/** An environment in which pkg-config does not know a library, until the shell command `reveal` has run. */
export function hideLibrary(library: string): { env: Environment; reveal: string } {
  const folder = tempFolder();
  const places = readTool(["pkg-config", "--variable=pc_path", "pkg-config"]).trim().split(":").filter(existsSync);
  const files = new Map(
    places.reverse().flatMap((place) => readdirSync(place).map((name) => [name, join(place, name)])),
  );
  for (const [name, path] of files) if (name !== `${library}.pc`) symlinkSync(path, join(folder, name));
  return {
    env: { PKG_CONFIG_LIBDIR: folder, PKG_CONFIG_PATH: undefined },
    reveal: `ln -s '${files.get(`${library}.pc`)}' '${folder}'`,
  };
}
