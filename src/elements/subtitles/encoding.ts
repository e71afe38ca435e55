/** The answer to a node that has subtitles in an encoding that it does not know. */
import { NativeBuffer, type NodeEvent } from "../../../ffi/mod.ts";
import { type Property, string } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { chosenDecoder, decodeText } from "../../values/text_file.ts";

const LABEL = string({ option: false, summary: `The code page of text that is not Unicode, such as "windows-1251"` });

export const SUBTITLE_ENCODING: Property<string | undefined, string | null | undefined> = {
  ...LABEL,
  check(input) {
    const label = LABEL.check(input) || undefined;
    if (label) chosenDecoder(label);
    return label;
  },
};

/** The text that came with "decode-text", and a warning if its encoding had to be guessed. */
export function readText(event: NodeEvent, subject: string, encoding?: string): { text: string; warning?: MediaError } {
  const buffer = event.takeBuffer()!;
  const { text, assumed, isValidUtf8 } = decodeText(buffer.planes()[0].data, encoding);
  buffer.release();
  if (!assumed) return { text };
  const [reason, choice] = isValidUtf8
    ? ["may or may not be UTF-8", `"+" and their encoding, such as "+gbk" or "+utf-8"`]
    : [`are not in ${encoding ?? "Unicode"}`, `their code page, such as "windows-1251" or "shift_jis"`];
  const message = `${subject}: the subtitles ${reason}, so ${assumed} was assumed. ` +
    `If letters look wrong, set "subtitle-encoding" to ${choice}`;
  return { text, warning: new MediaError("decode", message) };
}

/** A warning for those who reach "subtitle-encoding" only by an option of another name. */
export function namingOption(message: string, option: string): string {
  return message.replace(`set "subtitle-encoding" to`, `set ${option} to`);
}

/** Answers "decode-text". */
export function replyWithText(event: NodeEvent, text: string): void {
  const buffer = text ? NativeBuffer.from({ media: "bytes" }, new TextEncoder().encode(text)) : undefined;
  event.reply(0, buffer);
  buffer?.release();
}
