/** A structure as a set of formats. A field that it lacks may have any value. */
import { fixateValue, intersectValues, isValueSubset, NOTHING } from "./field_sets.ts";
import { isReal } from "./field_types.ts";
import type { Field, Shape } from "./field_values.ts";

/** The formats that both allow, or `undefined` if there are none. */
export function intersectShapes(a: Shape, b: Shape): Shape | undefined {
  if (a.name !== b.name || !(allowsFeaturesOf(a, b) || allowsFeaturesOf(b, a))) return undefined;
  const fields = new Map(a.fields);
  for (const [key, theirs] of b.fields) {
    const ours = fields.get(key);
    if (!ours) {
      fields.set(key, theirs);
      continue;
    }
    const value = areComparable(ours, theirs) ? intersectValues(ours.value, theirs.value) : NOTHING;
    if (value === NOTHING) return undefined;
    fields.set(key, { value, type: ours.type });
  }
  return { name: a.name, features: hasAnyFeatures(a) ? b.features : a.features, fields };
}

/** Whether `b` allows every format that `a` allows. */
export function isShapeSubset(a: Shape, b: Shape): boolean {
  if (a.name !== b.name || !allowsFeaturesOf(b, a)) return false;
  for (const [key, theirs] of b.fields) {
    const ours = a.fields.get(key);
    if (!ours || !areComparable(ours, theirs) || !isValueSubset(ours.value, theirs.value)) return false;
  }
  return true;
}

/** The preferred one of the formats that `shape` allows. */
export function fixateShape(shape: Shape): Shape {
  const fields = new Map<string, Field>();
  for (const [key, field] of shape.fields) {
    const value = fixateValue(field.value);
    if (value !== NOTHING) fields.set(key, { value, type: field.type });
  }
  return { name: shape.name, features: hasAnyFeatures(shape) ? [] : shape.features, fields };
}

/** Whether `shape` was written as `name(ANY)`. */
export function hasAnyFeatures(shape: Shape): boolean {
  return shape.features.includes("ANY");
}

function allowsFeaturesOf(a: Shape, b: Shape): boolean {
  const includesAll = (x: Shape, y: Shape) => y.features.every((feature) => x.features.includes(feature));
  return hasAnyFeatures(a) || (includesAll(a, b) && includesAll(b, a));
}

/** JavaScript cannot tell `(int)1` from `(double)1`, but caps do. */
function areComparable(a: Field, b: Field): boolean {
  return isReal(a.type) === isReal(b.type);
}
