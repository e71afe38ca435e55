/** The pads that a kind of element has, or can have. */
import { Caps } from "../../values/caps.ts";
import type { Properties } from "../object/property.ts";

/** Which way data goes through a pad: out of a "src", into a "sink". */
export type PadDirection = "src" | "sink";

/** A kind of pad. Its name, in the element's declaration, may hold `%u` for a number. */
export interface PadTemplate {
  /** "always" pads come with the element, "sometimes" pads with its streams, and "request" pads when asked for. */
  readonly presence: "always" | "sometimes" | "request";
  /** By default, "sink" if the name begins with that. */
  readonly direction?: PadDirection;
  /** All that such a pad could ever carry. */
  readonly caps: Caps;
  /** The pad's own properties. */
  readonly properties?: Properties;
}

type TemplateOptions = Pick<PadTemplate, "direction" | "properties">;

/** Caps are parsed when first needed, so that importing the catalogue is quick. */
function template(presence: PadTemplate["presence"]) {
  return (caps: Caps | string = Caps.ANY, options: TemplateOptions = {}): PadTemplate => ({
    ...options,
    presence,
    get caps(): Caps {
      return caps = Caps.from(caps);
    },
  });
}

type TemplateMaker = (caps?: Caps | string, options?: TemplateOptions) => PadTemplate;

export const always: TemplateMaker = template("always");
export const sometimes: TemplateMaker = template("sometimes");
export const request: TemplateMaker = template("request");

export function directionOf(name: string, template: PadTemplate): PadDirection {
  return template.direction ?? (name.startsWith("sink") ? "sink" : "src");
}

/** Whether `name` is the template's own name, or that with a number in place of `%u`. */
export function matchesTemplate(name: string, templateName: string): boolean {
  const [before, after] = templateName.split("%u");
  if (name === templateName || after === undefined) return name === templateName;
  return name.startsWith(before) && name.endsWith(after) &&
    /^\d{1,9}$/.test(name.slice(before.length, name.length - after.length));
}
