// The little of node:test that the tests use, for the older runtimes, which lack some or all of it.

interface Case {
  name: string;
  /** Undefined if it is skipped. */
  run?: () => unknown;
}

type Arguments = [run: () => unknown] | [options: { skip?: unknown }, run: () => unknown];

export const cases: Case[] = [];
let group = { prefix: "", skip: false };

function read(values: Arguments): { skip: boolean; run: () => unknown } {
  const [options, run] = values.length === 1 ? [{}, values[0]] : values;
  return { skip: group.skip || Boolean(options.skip), run };
}

export function test(name: string, ...values: Arguments): void {
  const { skip, run } = read(values);
  cases.push({ name: group.prefix + name, run: skip ? undefined : run });
}

export function describe(name: string, ...values: Arguments): void {
  const { skip, run } = read(values), outer = group;
  group = { prefix: `${outer.prefix}${name}: `, skip };
  run();
  group = outer;
}
