/** The paths of a series of files. */
import { type Property, refuse, string } from "../../core/kit.ts";

export function pathPattern(fixedWhileRunning: boolean): Property<string> {
  const text = string({
    fixedWhileRunning,
    summary: "The files' path, with a number such as %d or %05d, or without one to use the same file each time",
  });
  return {
    ...text,
    default: "%05d",
    input: undefined,
    check(input) {
      const pattern = text.check(input) ?? "";
      if (pattern && /^[^%]*(%\d{0,2}[diu][^%]*)?$/.test(pattern.replaceAll("%%", "_"))) return pattern;
      return refuse("a path with at most one number, such as frame-%05d.png, and %% for a percent sign");
    },
  };
}

/** Fills in a pattern that {@link pathPattern} has checked. */
export function numberedPath(pattern: string, index: number): string {
  return pattern.replace(
    /%%|%(\d*)[diu]/g,
    (_, width?: string) => width === undefined ? "%" : `${index}`.padStart(Number(width), width[0] === "0" ? "0" : " "),
  );
}
