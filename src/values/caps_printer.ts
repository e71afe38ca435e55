/** Structures in GStreamer's syntax. */
import { writeScalar, writeString } from "./field_text.ts";
import { typeOf } from "./field_types.ts";
import { Choice, type Field, Range, type Shape } from "./field_values.ts";

/** One structure, without the semicolon that may end it. */
export function printShape({ name, features, fields }: Shape): string {
  let text = features.length > 0 ? `${name}(${features.join(", ")})` : name;
  for (const [key, field] of fields) text += `, ${writeString(key)}=${printField(field)}`;
  return text;
}

/** A value, after its type in brackets. */
export function printField({ value, type }: Field): string {
  return `(${type})${printValue(value, type, 0)}`;
}

function printValue(value: unknown, type: string, depth: number): string {
  const printMembers = (members: readonly unknown[]) =>
    members.map((member) => printValue(member, type, depth + 1)).join(", ");
  if (value instanceof Choice) return `{ ${printMembers(value.values)} }`;
  if (Array.isArray(value)) return `< ${printMembers(value)} >`;

  const ownType = typeOf(value, type);
  // GStreamer repeats the type inside nested lists. It omits that of an odd member, which then cannot be read back.
  const prefix = ownType !== type || depth > 1 ? `(${ownType})` : "";
  if (!(value instanceof Range)) return prefix + writeScalar(value, ownType);
  const step = value.step > 1 ? `, ${value.step}` : "";
  return `${prefix}[ ${writeScalar(value.min, ownType)}, ${writeScalar(value.max, ownType)}${step} ]`;
}
