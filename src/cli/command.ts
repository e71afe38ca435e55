/** Declaring a command: its options give its parsing, its types and its `--help`. */
import { didYouMean } from "../values/suggest.ts";
import { columns, stdout } from "./output.ts";

/** Takes its arguments and gives the exit code. */
export type Command = (args: string[]) => Promise<number>;

/** The arguments make no sense. The exit code is 2. */
export class UsageError extends Error {}

interface Option {
  readonly summary: string;
  /** One letter. */
  readonly short?: string;
  /** What the help calls its value, such as "FILE". Without this, it is a switch. */
  readonly value?: string;
}

/** By their long names, without the dashes. */
type Options = Readonly<Record<string, Option>>;

/** What was given: `true` for a switch, and the last value for any other option. */
export type Given<Declared extends Options> = {
  readonly [Name in keyof Declared]?: Declared[Name] extends { readonly value: string } ? string : true;
};

interface Syntax<Declared extends Options> {
  readonly name: string;
  /** As the help shows them, such as "FILE…". */
  readonly operands: string;
  /** The help's text, which may have several lines. */
  readonly about: string;
  readonly options: Declared;
}

const HELP: Options = { help: { short: "h", summary: "Show this help" } };

/** `main` has taken these out of the arguments before any command runs. */
export const SHARED_HELP: readonly [string, string][] = [
  ["    --debug=CATEGORY:LEVEL", "Log to standard error (also PLAYLINE_DEBUG)"],
  ["    --dot-dir=FOLDER", "Write graphs of the pipeline there (also PLAYLINE_DEBUG_DUMP_DOT_DIR)"],
];

export function command<const Declared extends Options>(
  syntax: Syntax<Declared>,
  run: (options: Given<Declared>, operands: string[]) => number | Promise<number>,
): Command {
  return async (args) => {
    const options = { ...syntax.options, ...HELP };
    const { given, operands } = parseArguments(args, options);
    if (!given.help) return await run(given as Given<Declared>, operands);
    showHelp({ ...syntax, options });
    return 0;
  };
}

/** Options may stand anywhere before "--", and letters may be joined, as in "-ev". */
function parseArguments(args: readonly string[], options: Options) {
  const given: Record<string, string | true> = {};
  const operands: string[] = [];
  const rest = [...args];

  const take = (name: string, attached: string | undefined) => {
    const { value } = options[name];
    if (!value && attached !== undefined) throw new UsageError(`--${name} takes no value`);
    const text = value ? attached ?? rest.shift() : true;
    if (text === undefined) throw new UsageError(`--${name} needs a value, as in --${name}=${value}`);
    given[name] = text;
  };
  const takeLong = (word: string) => {
    const [, name, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word)!;
    if (Object.hasOwn(options, name)) return take(name, attached);
    throw new UsageError(`no option --${name}${didYouMean(name, Object.keys(options).map((known) => `--${known}`))}`);
  };
  const takeLetters = (letters: string) => {
    const name = Object.keys(options).find((name) => options[name].short === letters[0]);
    if (name === undefined) throw new UsageError(`no option -${letters[0]}`);
    const others = letters.slice(1);
    take(name, options[name].value && others ? others : undefined);
    if (!options[name].value && others) takeLetters(others);
  };

  for (let word; (word = rest.shift()) !== undefined;) {
    if (word === "--") operands.push(...rest.splice(0));
    else if (word.startsWith("--")) takeLong(word);
    else if (/^-[a-z]/i.test(word)) takeLetters(word.slice(1));
    else operands.push(word);
  }
  return { given, operands };
}

function showHelp({ name, operands, about, options }: Syntax<Options>): void {
  const rows = Object.entries(options).map(([long, { short, value, summary }]): [string, string] => [
    `${short ? `-${short},` : "   "} --${long}${value ? `=${value}` : ""}`,
    summary,
  ]);
  stdout.line(`Usage: playline ${name} [OPTION]… ${operands}`.trimEnd(), "", ...about.split("\n"), "");
  stdout.heading("Options:");
  stdout.line(...columns([...rows, ...SHARED_HELP]));
}
