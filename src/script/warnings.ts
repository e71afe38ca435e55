import { writeError } from "../../ffi/mod.ts";
import { namingOption } from "../elements/subtitles/encoding.ts";
import type { MediaError } from "../values/errors.ts";

/** The option of every call that reads or plays. */
export interface Warnable {
  /** Is told what goes wrong without ending the call, in place of standard error. If it throws, the call rejects. */
  onWarning?(warning: MediaError): void;
}

export type Warn = (warning: MediaError) => void;

/** These are about the machine, not the media, so once is enough however many files a script plays. */
const ONCE = ["no-audio-output", "no-video-output"];
const told = new Set<string>();

/** A script has no bus to read, so by default what goes wrong without stopping it is written to standard error. */
export const printWarning: Warn = ({ code, message }) => {
  if (told.has(code)) return;
  if (ONCE.includes(code)) told.add(code);
  writeError(`playline: ${namingOption(message, `"subtitleEncoding"`)}\n`);
};

/** Tells a call's warnings to whom it has named, and `fail` what that throws. */
export function warnerFor({ onWarning = printWarning }: Warnable, fail: (thrown: unknown) => void): Warn {
  return (warning) => {
    try {
      onWarning(warning);
    } catch (thrown) {
      fail(thrown);
    }
  };
}
