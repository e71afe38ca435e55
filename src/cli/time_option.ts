import { UsageError } from "./command.ts";

const CLOCK_TIME = /^(?:(?:\d+:[0-5]?\d|\d+):[0-5]?\d(?:\.\d*)?|\d+\.?\d*|\.\d+)$/;

/** The seconds that the option `name` gives, as a number or as [HOURS:]MINUTES:SECONDS. */
export function parseTime(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!CLOCK_TIME.test(text)) throw new UsageError(`--${name} takes a time such as 12.5 or 1:02:03, not "${text}"`);
  return text.split(":").reduce((seconds, part) => seconds * 60 + Number(part), 0);
}
