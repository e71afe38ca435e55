// The benchmark's programs, in a project that has installed the tarball.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as script from "../script.ts";
import { readTool } from "../tests/support/child.ts";
import { projectPath } from "../tests/support/script.ts";
import { tempFolder } from "../tests/support/temp.ts";
import { type Runtime, under } from "./measure.ts";
import { once } from "./media.ts";

const IMPORT = /import \{([^}]*)\} from "\.\.\/\.\.\/mod\.ts"/;

/** Each imports "playline/script" if that has all that it needs. */
const project = once(() => {
  const folder = tempFolder();
  const library = `${folder}/node_modules/playline`;
  mkdirSync(library, { recursive: true });
  readTool(["tar", "-xf", readTool([projectPath("scripts/pack"), folder]).trim(), "-C", library, "--strip=1"]);
  writeFileSync(`${folder}/package.json`, JSON.stringify({ type: "module", dependencies: { playline: "*" } }));
  for (const name of readdirSync(projectPath("bench/programs"))) {
    const text = readFileSync(projectPath(`bench/programs/${name}`), "utf8").replace(IMPORT, (_, names: string) => {
      const isScript = names.split(",").every((each) => each.trim() in script || each.includes("type "));
      return `import {${names}} from "${isScript ? "playline/script" : "playline"}"`;
    });
    writeFileSync(`${folder}/${name}`, text);
  }
  return folder;
});

/** The command that runs one of `programs/` there. */
export function installed(runtime: Runtime, program: string, ...args: (string | number)[]): string[] {
  return under(runtime, `${project()}/${program}`, ...args).filter((word) => word !== "--no-config");
}
