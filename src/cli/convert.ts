/** `playline convert`: writes files in another format, cut or joined. */
import { type Command, command, UsageError } from "./command.ts";
import { standardInput } from "./standard_input.ts";
import { parseTime } from "./time_option.ts";
import { toConvertOptions, write, WRITING_OPTIONS } from "./writing.ts";

export const run: Command = command({
  name: "convert",
  operands: "FILE… OUTPUT",
  about: "Writes FILE as OUTPUT, copying each stream that fits and encoding the rest. Several files are joined.\n" +
    `"-" is standard input, or standard output, which needs --container.`,
  options: {
    "start": { value: "TIME", summary: "Begin here" },
    "cut": { value: "exact|keyframe", summary: "keyframe begins at the keyframe before, and encodes nothing" },
    ...WRITING_OPTIONS,
    "no-subtitles": { summary: "Leave the subtitles out" },
    "no-tags": { summary: "Write no tags, so no place or date either" },
  },
}, (given, operands) => {
  if (operands.length < 2) throw new UsageError("convert needs a file to read, and one to write");
  if (given["no-tags"] && given.title) throw new UsageError("--no-tags leaves no room for --title");
  const options = {
    ...toConvertOptions(given),
    start: parseTime("start", given.start),
    cut: given.cut as "exact" | "keyframe" | undefined,
    ...given["no-subtitles"] && { subtitles: false as const },
    ...given["no-tags"] && { tags: false as const },
  };
  const inputs = operands.slice(0, -1).map((operand) => operand === "-" ? standardInput() : operand);
  return write(inputs, operands.at(-1)!, options, false);
});
