import { writeFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { Child, type ChildOptions, type Outcome } from "./child.ts";
import { runtime } from "./process.ts";
import { tempPath } from "./temp.ts";

/** The absolute path of a file of the project. */
export function projectPath(path: string): string {
  return fileURLToPath(new URL(`../../${path}`, import.meta.url));
}

export interface ScriptOptions extends ChildOptions {
  args?: string[];
  /** Another release of this runtime. */
  program?: string;
  /** Deno's permission flags, in place of --allow-all. Bun has none. */
  permissions?: string[];
}

/** Starts a TypeScript file in a new process of this runtime. As for a user, no deno.json applies. */
export function startFile(path: string, options: ScriptOptions = {}): Child {
  const { args = [], permissions = ["--allow-all"], env, program = process.execPath } = options;
  const flags = runtime === "deno" ? ["--no-config", "--no-prompt", ...permissions] : ["--no-install"];
  return new Child([program, "run", ...flags, path, ...args], { ...options, env: { NO_COLOR: "1", ...env } });
}

/** Starts a snippet of TypeScript, in which "playline" imports mod.ts: `import { play } from "playline"`. */
export function startScript(source: string, options?: ScriptOptions): Child {
  const path = tempPath("script.ts");
  const library = JSON.stringify(projectPath("mod.ts"));
  writeFileSync(path, source.replace(/\b(from |import |import\()"playline"/g, (_, keyword) => keyword + library));
  return startFile(path, options);
}

/** Starts the `playline` command. */
export function startPlayline(args: string[], options?: ScriptOptions): Child {
  return startFile(projectPath("src/cli/main.ts"), { ...options, args });
}

/** Runs a file to its end. */
export function runFile(path: string, options?: ScriptOptions): Promise<Outcome> {
  return startFile(path, options).exited();
}

/** Runs a snippet to its end. */
export function runScript(source: string, options?: ScriptOptions): Promise<Outcome> {
  return startScript(source, options).exited();
}

/** Runs the `playline` command to its end. */
export function runPlayline(args: string[], options?: ScriptOptions): Promise<Outcome> {
  return startPlayline(args, options).exited();
}
