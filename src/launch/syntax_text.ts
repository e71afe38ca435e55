/** Text with template values in it: where it comes from, and what it can be read as. */
import { Caps, Structure } from "../values/caps.ts";
import { printField } from "../values/caps_printer.ts";
import { writeString } from "../values/field_text.ts";
import { toField } from "../values/field_types.ts";
import { Scanner, VALUE_MARK } from "./syntax_scanner.ts";
import type { Interpolated, Text } from "./syntax_tree.ts";

const QUOTED_OR_WORD = new RegExp(String.raw`"(?:[^"\\]|\\.)*"?|[\w+/:.${VALUE_MARK}-]+`, "gs");

/** A template tag's arguments as one text. */
export function fromTemplate(strings: TemplateStringsArray, values: readonly unknown[]): Text {
  return strings.flatMap((cooked, index) => {
    // A piece with an escape that JavaScript does not know has no cooked form.
    const literal = cooked ?? strings.raw[index];
    return index === 0 ? [literal] : [{ value: values[index - 1] }, literal];
  }).filter((part) => part !== "");
}

/**
 * A command's arguments as one line. As in gst-launch, a space that the shell kept inside an argument stays part of
 * its word. A sole argument is the whole line.
 */
export function fromArguments(words: readonly string[]): string {
  if (words.length === 1) return words[0];
  return words.map((word) => {
    let quoted = false;
    return word.replace(/[ "]/g, (character, offset: number) => {
      if (character === '"' && !(quoted && word[offset - 1] === "\\")) quoted = !quoted;
      return character === " " && !quoted ? "\\ " : character;
    });
  }).join(" ");
}

/** The template value, if `text` is one and nothing else. */
export function soleValue(text: Text): Interpolated | undefined {
  return text.length === 1 && typeof text[0] !== "string" ? text[0] : undefined;
}

/** `text` as a plain string. Never parse the result: the values in it would become syntax. */
export function textToString(text: Text): string {
  return text.map((part) => typeof part === "string" ? part : String(part.value)).join("");
}

/** Reads `text` as caps. A template value is all the caps, or else stays inside its one word or string. */
export function textToCaps(text: Text): Caps {
  const sole = soleValue(text)?.value;
  if (sole instanceof Caps || typeof sole === "string") return Caps.from(sole);
  if (sole instanceof Structure) return Caps.of(sole);

  const scanner = new Scanner(text);
  return Caps.parse(scanner.source.replace(QUOTED_OR_WORD, (token, offset: number) => {
    const parts = scanner.slice(offset, offset + token.length);
    if (parts.every((part) => typeof part === "string")) return token;
    if (token.startsWith('"')) return writeQuoted(parts);
    const value = soleValue(parts)?.value;
    if (typeof value !== "object" && typeof value !== "bigint") return writeString(textToString(parts));
    const printed = printField(toField(value));
    const typeIsGiven = scanner.source.slice(0, offset).trimEnd().endsWith(")");
    return typeIsGiven ? printed.slice(printed.indexOf(")") + 1) : printed;
  }));
}

function writeQuoted(parts: Text): string {
  return parts.map((part, index) => {
    if (typeof part !== "string") return String(part.value).replace(/["\\]/g, "\\$&");
    // A backslash just before a value would cancel the value's own first escape.
    return index < parts.length - 1 ? part.replace(/\\(.|$)/gs, (escape, next) => next ? escape : "") : part;
  }).join("");
}
