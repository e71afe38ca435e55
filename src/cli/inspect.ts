/** `playline inspect`: lists the elements, or describes some. */
import { ElementFactory } from "../catalog/element_factory.ts";
import {
  directionOf,
  internal,
  isChildProxy,
  type MediaObject,
  type PadTemplate,
  type PropertySpec,
  toSpec,
} from "../core/kit.ts";
import { providedIds } from "../plugins/provisions.ts";
import { type Command, command } from "./command.ts";
import { defaultOf, remarksOn, valuesOf } from "./inspect_properties.ts";
import { columns, stdout } from "./output.ts";

export const run: Command = command({
  name: "inspect",
  operands: "[ELEMENT]…",
  about: "Shows an element's pads, properties, signals and children. With no element, lists them all.",
  options: {
    "print-plugin-auto-install-info": { summary: "Print what the named modules provide, or all, for installers" },
  },
}, (options, names) => {
  if (options["print-plugin-auto-install-info"]) {
    stdout.line(...(names.length > 0 ? names.flatMap((name) => providedIds(name)) : providedIds()));
    return 0;
  }
  if (names.length === 0) {
    stdout.line(...columns(ElementFactory.list().map(({ name, description }) => [name, description]), ""));
  }
  names.forEach((name, index) => {
    if (index > 0) stdout.line("");
    inspect(name);
  });
  return 0;
});

function inspect(factory: string): void {
  const element = ElementFactory.make(factory);
  const { name, summary, klass, rank, schemes, pads = {} } = element[internal.declaration];
  const facts = Object.entries({ Class: klass, Rank: rank, URIs: schemes?.map((scheme) => `${scheme}://`).join(" ") });
  stdout.heading(`${name}: ${summary}`);
  stdout.line(...columns(facts.filter(([, value]) => value).map(([fact, value]) => [fact, String(value)])));

  const ghosts = element.pads.filter(({ name }) => !(name in pads));
  section("Pads", [
    ...Object.entries(pads).flatMap(([name, template]) => describePad(name, template)),
    ...ghosts.map(({ name, direction }) => `  ${name} (${direction}, always)`),
  ]);
  section("Properties", describeProperties(element.listProperties(), "  "));
  section("Signals", columns(Object.entries(element[internal.signals]).map(([name, { summary }]) => [name, summary])));
  section("Children", describeChildren(element, ""));
}

function section(title: string, lines: string[]): void {
  if (lines.length === 0) return;
  stdout.line("");
  stdout.heading(`${title}:`);
  stdout.line(...lines);
}

function describePad(name: string, template: PadTemplate): string[] {
  const { caps, presence, properties = {} } = template;
  const specs = Object.entries(properties).map(([name, property]) => toSpec(name, property));
  return [
    `  ${name} (${directionOf(name, template)}, ${presence})`,
    ...(caps.structures.length > 0 ? caps.structures : [caps]).map((format) => `    ${format}`),
    ...(specs.length > 0 ? [`    Properties, as in ${name.replace("%u", "0")}::${specs[0].name}:`] : []),
    ...describeProperties(specs, "      "),
  ];
}

function describeProperties(specs: readonly PropertySpec[], indent: string): string[] {
  const rows = specs.flatMap((spec): [string, string][] => {
    const initial = defaultOf(spec);
    const details = [valuesOf(spec), ...(initial ? [`default ${initial}`] : []), ...remarksOn(spec)];
    return [[spec.name, spec.description], ["", details.join("; ")]];
  });
  return columns(rows, indent);
}

/** Each descendant by its path, with its properties unless those are the same as its elder sibling's. */
function describeChildren(parent: MediaObject, prefix: string): string[] {
  if (!isChildProxy(parent)) return [];
  const children = Array.from({ length: parent.getChildrenCount() }, (_, index) => parent.getChildByIndex(index)!);
  const described = children.map((child) =>
    describeProperties(child.listProperties().filter(({ name }) => name !== "name"), "    ")
  );
  return children.flatMap((child, index) => {
    const repeats = described[index].length > 0 && String(described[index]) === String(described[index - 1]);
    return [
      ...(repeats ? [`  ${prefix}${child.name} (as above)`] : [`  ${prefix}${child.name}`, ...described[index]]),
      ...describeChildren(child, `${prefix}${child.name}::`),
    ];
  });
}
