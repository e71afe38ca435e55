/** Writes the element reference. It asks FFmpeg nothing, so the page is the same on every machine. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import "../src/catalog/builtins.ts";
import { defaultOf, remarksOn, valuesOf } from "../src/cli/inspect_properties.ts";
import type { ElementDeclaration } from "../src/core/graph/declaration.ts";
import { directionOf, type PadTemplate } from "../src/core/graph/pad_template.ts";
import { type Properties, toSpec } from "../src/core/object/property.ts";
import { registeredDeclarations } from "../src/core/graph/registry.ts";

const PAGE = new URL("../docs/elements.md", import.meta.url);

const INTRODUCTION = `# Elements

\`scripts/document-elements\` writes this page from the elements' declarations. \`playline inspect NAME\` also shows an
element's full caps and its children. Every element has the property \`name\`, and \`int64\` times are nanoseconds.

Besides the elements below, \`avdec_NAME\`, \`avenc_NAME\`, \`avdemux_NAME\` and \`avmux_NAME\` are the decoders, encoders,
demuxers and muxers of the installed FFmpeg. \`playline inspect\` lists them.`;

/** In the page's order. An element goes under the first that its class matches. */
const GROUPS: readonly [title: string, klass: RegExp][] = [
  ["Bins and playback", /Bin/],
  ["Sources", /Source/],
  ["Sinks", /Sink/],
  ["Demuxers", /Demuxer/],
  ["Parsers", /Parser/],
  ["Decoders", /Decoder/],
  ["Encoders", /Encoder/],
  ["Muxers", /Muxer|Formatter/],
  ["Audio", /Audio/],
  ["Video", /Video|Visualization/],
  ["Any media", /(?:)/],
];

/** A property that this many elements declare alike is described once. */
const COMMON_FROM = 5;

/** Keeps Markdown from reading a summary as emphasis or as HTML. */
function plain(text: string): string {
  return text.replace(/`[^`]*`|[*<]|(?<!\w)_/g, (match) => match.length > 1 ? match : `\\${match}`);
}

function describeProperties(properties: Properties = {}, prefix = ""): [name: string, line: string][] {
  return Object.entries(properties).map(([name, property]) => {
    const spec = toSpec(name, property);
    const initial = defaultOf(spec);
    const details = [valuesOf(spec), ...(initial ? [`default \`${initial}\``] : []), ...remarksOn(spec)];
    return [name, `- \`${prefix}${name}\`: ${plain(spec.description)} (${details.join("; ")})`];
  });
}

function describePad([name, template]: [string, PadTemplate]): string {
  const { caps, presence } = template;
  const types = caps.isAny ? ["any"] : [...new Set(caps.structures.map(({ name }) => name))];
  const direction = directionOf(name, template);
  const notes = [...(name.startsWith(direction) ? [] : [direction]), ...(presence === "always" ? [] : [presence])];
  return `\`${name}\` (${[...notes, types.join(", ")].join("; ")})`;
}

function describeElement(declaration: ElementDeclaration, common: ReadonlyMap<string, string>): string {
  const { name, summary, pads = {}, properties, signals = {} } = declaration;
  const own = describeProperties(properties);
  const shared = own.filter(([, line]) => common.has(line)).map(([name]) => `\`${name}\``);
  const templates = Object.entries(pads);
  const lines = [
    ...(templates.length > 0 ? [`- Pads: ${templates.map(describePad).join(", ")}`] : []),
    ...(shared.length > 0 ? [`- [Common properties](#common-properties): ${shared.join(", ")}`] : []),
    ...own.map(([, line]) => line).filter((line) => !common.has(line)),
    ...templates.flatMap(([pad, { properties }]) => describeProperties(properties, `${pad}::`).map(([, line]) => line)),
    ...Object.entries(signals).map(([signal, { summary }]) => `- Signal \`${signal}\`: ${plain(summary)}`),
  ];
  return [`### ${name}`, `${plain(summary)}.`, lines.join("\n")].filter(Boolean).join("\n\n");
}

/** The names of the common properties, by their descriptions. A name has at most one: its most frequent. */
function commonProperties(declarations: readonly ElementDeclaration[]): Map<string, string> {
  const all = declarations.flatMap(({ properties }) => describeProperties(properties));
  const uses = [...Map.groupBy(all, ([, line]) => line).values()].filter(({ length }) => length >= COMMON_FROM);
  const byName = new Map(uses.sort((a, b) => a.length - b.length).map(([first]) => first));
  return new Map([...byName].sort().map(([name, line]) => [line, name]));
}

function render(): string {
  const declarations = registeredDeclarations().sort((a, b) => a.name < b.name ? -1 : 1);
  const common = commonProperties(declarations);
  const grouped = Map.groupBy(declarations, ({ klass = "" }) => GROUPS.find(([, pattern]) => pattern.test(klass))![0]);
  const groups = GROUPS.filter(([title]) => grouped.has(title)).map(([title]) => [title, grouped.get(title)!] as const);
  const index = groups.map(([title, members]) =>
    `- **${title}:** ${members.map(({ name }) => `[${name}](#${name})`).join(", ")}`
  );
  const sections = groups.flatMap(([title, members]) => [
    `## ${title}`,
    ...members.map((declaration) => describeElement(declaration, common)),
  ]);
  const parts = [INTRODUCTION, index.join("\n"), "## Common properties", [...common.keys()].join("\n"), ...sections];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

const page = render();
if (!process.argv.includes("--check")) writeFileSync(PAGE, page);
else if (!existsSync(PAGE) || readFileSync(PAGE, "utf8") !== page) {
  console.error("docs/elements.md is out of date: run scripts/document-elements");
  process.exitCode = 1;
}
