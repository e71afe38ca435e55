import { MediaError } from "../../src/values/errors.ts";
import type { Backend, RawFunction } from "./backend.ts";
import { bun } from "./bun.ts";
import { deno } from "./deno.ts";
import type { Bound, Signature, SymbolTable } from "./symbols.ts";

/** The back end for the runtime that this is. */
export function runtime(): Backend {
  if ("Bun" in globalThis) return bun;
  if ("Deno" in globalThis) return deno;
  throw new MediaError("unsupported", "Playline needs Deno or Bun, and this is neither");
}

/** Why Playline cannot run on this release of the runtime, if it cannot. */
export function versionFault(): MediaError | undefined {
  const { name, version, leastVersion: [leastMajor, leastMinor] } = runtime();
  const [major, minor] = version().split(".").map(Number);
  if (major > leastMajor || (major === leastMajor && minor >= leastMinor)) return undefined;
  const message = `Playline needs ${name} ${leastMajor}.${leastMinor} or later, and this is ${name} ${version()}`;
  return new MediaError("unsupported", message);
}

const encoder = new TextEncoder();

function encodeText(text: string | null): Uint8Array | null {
  if (text === null) return null;
  if (text.includes("\0")) {
    const shown = JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
    throw new MediaError("invalid-argument", `Cannot use ${shown}: text may not contain a NUL character`);
  }
  return encoder.encode(`${text}\0`);
}

/** Converts the text that a function takes and gives. One with no text stays as it is, and as fast. */
function withText(raw: RawFunction, { takes, gives }: Signature): RawFunction {
  const texts = takes.flatMap((type, index) => type === "text" ? [index] : []);
  if (texts.length === 0 && gives !== "text") return raw;
  const { readText } = runtime();
  return (...values) => {
    for (const index of texts) values[index] = encodeText(values[index] as string | null);
    const result = raw(...values);
    return gives === "text" ? readText(result) : result;
  };
}

/** Loads a shared object, and gives the functions that `table` lists. */
export function bind<Table extends SymbolTable>(path: string, table: Table): Bound<Table> {
  const raw = runtime().open(path, table);
  const entries = Object.entries(table).map(([name, signature]) => [name, withText(raw[name], signature)]);
  return Object.fromEntries(entries) as Bound<Table>;
}

/** Blocks this thread. */
export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
