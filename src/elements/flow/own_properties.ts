/** Properties as applications declare them: plain data, whose default decides the type. */
import { boolean, double, enumeration, int, nanoseconds, type Property, refuse, string } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";

/** One property. It takes values of its default's type; a `bigint` counts nanoseconds. */
export interface PropertyDefinition {
  /** The value of a new object. */
  readonly default: boolean | number | bigint | string;
  /** One line, as `listProperties()` gives it. */
  readonly description?: string;
  /** The least number that it takes. */
  readonly min?: number | bigint;
  /** The greatest number that it takes. */
  readonly max?: number | bigint;
  /** It takes whole numbers only. */
  readonly integer?: boolean;
  /** It takes only these names. */
  readonly values?: readonly string[];
}

/** @ignore Properties by their names, in kebab-case. */
export type PropertyDefinitions = Readonly<Record<string, PropertyDefinition>>;

type ValueOf<Definition extends PropertyDefinition> = Definition extends { values: readonly (infer Name)[] } ? Name
  : Definition["default"] extends boolean ? boolean
  : Definition["default"] extends number ? number
  : Definition["default"] extends bigint ? bigint
  : string;

/** @ignore The properties that definitions stand for. */
export type DefinedProperties<Definitions extends PropertyDefinitions> = {
  readonly [Name in keyof Definitions]: Property<ValueOf<Definitions[Name]>>;
};

function toProperty(definition: PropertyDefinition): Property<unknown, unknown> {
  const { default: value, description: summary = "", min, max, integer, values } = definition ?? {};
  const options = { summary, option: false as const };
  if ([min, max].some((bound) => bound !== undefined && (typeof bound !== typeof value || typeof bound === "string"))) {
    throw new TypeError("min and max must be numbers of its default's type");
  }
  if (integer && typeof value !== "number") throw new TypeError("only a number can be an integer");
  if (values) return enumeration([...values], { ...options, default: value as string });
  switch (typeof value) {
    case "boolean":
      return boolean({ ...options, default: value });
    case "number":
      return (integer ? int : double)({ ...options, default: value, min: min as number, max: max as number });
    case "bigint":
      return nanoseconds({ ...options, default: value, min: min as bigint, max: max as bigint });
    case "string": {
      const text = string({ ...options, default: value });
      return { ...text, check: (input) => text.check(input) ?? refuse("text") };
    }
    default:
      throw new TypeError("it needs a default that is a boolean, a number, a bigint or a string");
  }
}

/**
 * Makes properties for a class of your own, which passes them to {@link MediaObject}'s constructor.
 *
 * ```ts
 * import { defineProperties, MediaObject } from "../../../mod.ts";
 * const properties = defineProperties({ freq: { default: 440, min: 20, max: 20_000 } });
 * new MediaObject<{ properties: typeof properties }>("voice", { properties }).set("freq", 880);
 * ```
 */
export function defineProperties<const Definitions extends PropertyDefinitions>(
  definitions: Definitions,
): DefinedProperties<Definitions> {
  const properties = Object.entries(definitions ?? {}).map(([name, definition]) => {
    try {
      if (!/^[a-z][a-z\d-]*$/.test(name)) throw new TypeError("its name must be in kebab-case");
      if (name === "name") throw new TypeError("every object has that one");
      const property = toProperty(definition);
      property.check(property.default);
      return [name, property];
    } catch (error) {
      throw new MediaError("invalid-argument", `Cannot define the property "${name}": ${(error as Error).message}`);
    }
  });
  return Object.fromEntries(properties);
}
