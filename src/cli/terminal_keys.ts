// deno-lint-ignore no-control-regex
const TERMINAL_KEY = /\x1b(?:\[[0-?]*[ -/]*[@-~]?|O.|[^\x1b])?|./gsu;
const TERMINAL_NAMES = new Map([
  ...["Up", "Down", "Right", "Left"].flatMap((name, index): [string, string][] => [
    [`\x1b[${"ABCD"[index]}`, name],
    [`\x1bO${"ABCD"[index]}`, name],
  ]),
  ...Object.entries({ " ": "Space", "\n": "Enter", "\r": "Enter", "\x1b": "Escape" }),
  ...Object.entries({ "\x7f": "Backspace", "\b": "Backspace" }),
]);

/** The keys in what a terminal has sent. An escape sequence is one key, known or not. */
export function terminalKeys(typed: string): string[] {
  return (typed.match(TERMINAL_KEY) ?? []).map((key) => TERMINAL_NAMES.get(key) ?? key);
}
