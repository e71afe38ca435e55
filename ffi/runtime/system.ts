import type { Files } from "./backend.ts";
import { runtime } from "./runtime.ts";

/** The working directory. */
export function cwd(): string {
  return runtime().cwd();
}

/** An environment variable, or undefined if it is unset or may not be read. Never prompts. */
export function env(name: string): string | undefined {
  return runtime().env(name);
}

/** Which runtime this is. */
export function runtimeName(): "Deno" | "Bun" {
  return runtime().name;
}

/** The runtime's own version. */
export function runtimeVersion(): string {
  return runtime().version();
}

/** Has the runtime treat `error` as any uncaught error, once the caller has finished its work. */
export function reportUncaught(error: unknown): void {
  queueMicrotask(() => {
    throw error;
  });
}

/** Writes `text` to standard error as it is, with no newline added. */
export function writeError(text: string): void {
  try {
    runtime().writeError(text);
  } catch {
    // A closed standard error is no reason to stop playing.
  }
}

/** Writes a whole file, for its owner alone. */
export function writeTextFile(path: string, text: string): void {
  runtime().files.write(path, text);
}

/** Synchronous access to files. */
export function files(): Files {
  return runtime().files;
}

/** A timeout that does not keep the process alive. */
export function looseTimeout(run: () => void, milliseconds: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(run, milliseconds);
  if (typeof timer === "number") Deno.unrefTimer(timer);
  else (timer as { unref(): void }).unref();
  return timer;
}
