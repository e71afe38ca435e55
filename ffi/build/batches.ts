// Starting the compiler and reading FFmpeg's headers costs as much as compiling an average file, so files share a run
// of the compiler wherever their private names allow it.

/** Bytes of source. Larger batches would leave cores idle at the end. */
const LARGEST = 40_000;

// clang-format puts whatever has file scope at the start of a line.
const MACRO = /^#define (\w+)/gm;
const PRIVATE_NAMES = [
  MACRO,
  /^static [^=(;[]*?(\w+)\s*[=(;[]/gm,
  /^(?:typedef )?(?:struct|union|enum) (\w+)/gm,
  /^(?:typedef .*|\}) \*?(\w+)(?:\[\w*\])?(?:;| =)/gm,
];
const ENUM_BODY = /^(?:typedef )?enum [^{;(]*\{([^}]*)\}/gm;
const ENUM_CONSTANT = /\b([A-Z][A-Z\d_]*)\s*(?:[=,]|\/\*|$)/g;

interface Batch {
  units: string[];
  names: Set<string>;
  size: number;
}

function captures(text: string, pattern: RegExp): string[] {
  return Array.from(text.matchAll(pattern), (match) => match[1]);
}

function privateNames(text: string): Set<string> {
  const constants = captures(text, ENUM_BODY).flatMap((body) => captures(body, ENUM_CONSTANT));
  return new Set([...PRIVATE_NAMES.flatMap((pattern) => captures(text, pattern)), ...constants]);
}

/** Groups the C files of `sources` so that no two in a group define the same name. The largest group is first. */
export function batchesOf(sources: Record<string, string>): string[][] {
  const batches: Batch[] = [];
  for (const [path, text] of Object.entries(sources)) {
    if (!path.endsWith(".c")) continue;
    const names = privateNames(text);
    const roomy = batches.filter((batch) => batch.size + text.length <= LARGEST && batch.names.isDisjointFrom(names));
    const batch = roomy[0] ?? batches[batches.push({ units: [], names: new Set(), size: 0 }) - 1];
    batch.units.push(path);
    batch.names = batch.names.union(names);
    batch.size += text.length;
  }
  return batches.sort((a, b) => b.size - a.size).map(({ units }) => units);
}

/** A C file that holds all of `units`, none of which sees the macros of another. */
export function joinUnits(units: string[], sources: Record<string, string>): string {
  const lines = units.flatMap((path) => [
    `#include "${path}"`,
    ...captures(sources[path], MACRO).map((name) => `#undef ${name}`),
  ]);
  return `${lines.join("\n")}\n`;
}
