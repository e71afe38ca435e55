import { configureDebug } from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";

const OPTION = /^--(debug|dot-dir)(?:=(.*))?$/s;

/**
 * Acts on the options that every Playline program can share, and returns the other arguments in their order:
 * `--debug=CATEGORY:LEVEL,…` logs to standard error, and `--dot-dir=FOLDER` writes graphs of each pipeline there.
 * Nothing after "--" is taken.
 */
export function takeSharedOptions(args: readonly string[]): string[] {
  if (!Array.isArray(args) || args.some((word) => typeof word !== "string")) {
    throw new MediaError("invalid-argument", "The arguments must be an array of strings");
  }
  const others: string[] = [];
  const specs: string[] = [];
  let dotDir: string | undefined;
  const rest = [...args];
  while (rest.length > 0 && rest[0] !== "--") {
    const word = rest.shift()!;
    const [, name, attached] = OPTION.exec(word) ?? [];
    if (name === undefined) {
      others.push(word);
      continue;
    }
    const value = attached ?? rest.shift();
    if (!value) {
      const example = name === "debug" ? "CATEGORY:LEVEL" : "FOLDER";
      throw new MediaError("invalid-argument", `--${name} needs a value, as in --${name}=${example}`);
    }
    if (name === "debug") specs.push(value);
    else dotDir = value;
  }
  if (specs.length > 0) configureDebug({ spec: specs.join(",") });
  if (dotDir !== undefined) configureDebug({ dotDir });
  return [...others, ...rest];
}
