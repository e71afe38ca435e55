/** GStreamer's overlays take Pango's markup and font descriptions. These put both in libass's terms. */

/** Text that libass shows as it is. It has no escape for a backslash, so an invisible joiner breaks each one off. */
export function literalText(text: string): string {
  return text.replaceAll("\\", "\\\u2060").replace(/[{}]/g, "\\$&").replace(/\r?\n/g, "\\N");
}

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function withoutEntities(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(x[\da-f]+|\d+));/gi, (whole, name?: string, number?: string) => {
    if (name) return ENTITIES[name] ?? whole;
    const code = Number(`0${number}`);
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}

// deno-fmt-ignore
const COLOURS: Readonly<Record<string, string>> = {
  black: "000000", white: "ffffff", red: "ff0000", green: "008000", blue: "0000ff", yellow: "ffff00", cyan: "00ffff",
  magenta: "ff00ff", orange: "ffa500", gray: "808080", grey: "808080",
};

/** The override codes of a tag. Of a span's attributes, only its colour counts. */
function codesOf(tag: string, attributes: string): string {
  if (tag !== "span") return `\\${tag}1`;
  const [, hex, name] = /\b(?:foreground|fgcolor|color)=["'](?:#([\da-f]{6})|(\w+))["']/i.exec(attributes) ?? [];
  const rgb = hex ?? (Object.hasOwn(COLOURS, name) ? COLOURS[name] : undefined);
  return rgb ? `\\c&H${rgb.slice(4)}${rgb.slice(2, 4)}${rgb.slice(0, 2)}&` : "";
}

/** Follows the tags b, i, u, s and span. Anything else is text. */
export function markupToAss(markup: string): string {
  const open: string[] = [];
  return markup.split(/(<\/?(?:[bius]|span(?:\s[^<>]*)?)>)/).map((part, index) => {
    if (index % 2 === 0) return literalText(withoutEntities(part));
    const [, closes, tag, attributes] = /^<(\/?)(\w+)([^>]*)/.exec(part)!;
    if (closes) open.pop();
    else open.push(codesOf(tag, attributes));
    return `{\\r${open.join("")}}`;
  }).join("");
}

// deno-fmt-ignore
const WEIGHTS = new Map(Object.entries({
  thin: 100, ultralight: 200, extralight: 200, light: 300, book: 380, regular: 400, normal: 400, medium: 500,
  semibold: 600, demibold: 600, bold: 700, ultrabold: 800, extrabold: 800, heavy: 900, black: 900,
}));
const DEFAULT_POINTS = 18;
const PIXELS_A_POINT = 96 / 72;

/** From "Sans Bold Italic 24" to the node's "SIZE WEIGHT ITALIC FAMILY". */
export function fontToOption(description: string): string {
  const words = description.replaceAll(",", ", ").trim().split(/\s+/);
  const size = /^(\d+(?:\.\d+)?)(px)?$/.exec(words.at(-1)!);
  if (size) words.pop();
  const pixels = (Number(size?.[1]) || DEFAULT_POINTS) * (size?.[2] ? 1 : PIXELS_A_POINT);
  let [weight, italic] = [400, 0];
  for (; words.length; words.pop()) {
    const word = words.at(-1)!.toLowerCase().replace("-", "");
    if (word === "italic" || word === "oblique") italic = 1;
    else if (WEIGHTS.has(word)) weight = WEIGHTS.get(word)!;
    else break;
  }
  // A whole number of hundredths reads the same in every locale.
  return `${Math.round(Math.min(pixels, 1e5) * 100)} ${weight} ${italic} ${
    words.join(" ").split(",")[0] || "sans-serif"
  }`;
}
