/** Mistakes that released programs may make, and that can therefore only be warned of. */
import { writeError } from "../../../ffi/mod.ts";
import { didYouMean } from "../../values/suggest.ts";
import { printable } from "../../values/text.ts";

const told = new Set<string>();
/** Names may be made up without end. */
const MOST_TOLD = 100;

/** Says `text` on standard error, once in a process. */
export function warnOnce(text: string): void {
  if (told.has(text) || told.size >= MOST_TOLD) return;
  told.add(text);
  writeError(`playline: ${printable(text)}\n`);
}

/** Warns of each option of `call` that is not among those `known`. */
export function checkOptionNames(call: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options ?? {}).filter((name) => !known.includes(name))) {
    warnOnce(`${call} has no option "${name}"${didYouMean(name, known) || `: it has ${known.join(", ")}`}`);
  }
}
