import assert from "node:assert/strict";
import { test } from "node:test";
import {
  type Chain,
  type ChainNode,
  fromArguments,
  fromTemplate,
  MAX_BIN_DEPTH,
  parseChains,
  type Text,
  textToCaps,
} from "../../src/launch/syntax.ts";
import { Caps } from "../../src/values/caps.ts";
import { Choice, Fraction } from "../../src/values/structure.ts";
import { checkArbitraryInput, Random } from "./random.ts";

const template = (strings: TemplateStringsArray, ...values: unknown[]) => fromTemplate(strings, values);

/** Writes a tree back as a line, spelling each thing in one way. */
function print(chains: readonly Chain[]): string {
  return chains.flatMap(({ nodes, links }) =>
    nodes.map((node, index) => {
      const link = links[index];
      const operator = link ? link.all ? " :" : " !" : "";
      return printNode(node) + operator + (link?.filter ? ` ${textToCaps(link.filter.caps)}${operator}` : "");
    })
  ).join(" ");
}

function printNode(node: ChainNode): string {
  if (node.kind === "reference") return `${node.name}.${[...node.sinkPads, ...node.srcPads]}`;
  if (node.kind === "uri") return node.uri.join("");
  const properties = node.properties.map(({ path, value }) => ` ${path.join("::")}=${JSON.stringify(value.join(""))}`)
    .join("");
  const body = node.kind === "bin"
    ? `${node.factory}.(${properties} ${print(node.chains)} )`
    : (node.kind === "element" ? node.factory : `<${node.value}>`) + properties;
  const pads = (names: readonly string[]) => names.length > 0 ? `.${names}` : "";
  return `${pads(node.sinkPads)} ${body} ${pads(node.srcPads)}`.trim();
}

function firstProperty(line: string | Text) {
  const [node] = parseChains(line)[0].nodes;
  assert.ok(node.kind === "element");
  return node.properties[0];
}

test("chains, references, pads, bins, URIs and caps", () => {
  const cases = [
    ["a!b c : d", "a ! b c : d"],
    ["a x = 1 sink_0::y=2 ! b", 'a x="1" sink_0::y="2" ! b'],
    ["a name=d d. ! b d.src_0 , src_1 ! m.x,y c ! m.", 'a name="d" d. ! b d.src_0,src_1 ! m.x,y c ! m.'],
    ["a .src ! .sink b", "a .src ! .sink b"],
    ["(a)!pipeline . ( name=p ( b ! c ) )", 'bin.( a ) ! pipeline.( name="p" bin.( b ! c ) )'],
    ["file:///a!b ! x ! file:///c", "file:///a!b ! x ! file:///c"],
    ["a!v/x , w = 1;v/y!b", "a ! v/x, w=(int)1; v/y ! b"],
    ["a : v/x(m:y),c=2:4:7 : b ! c", "a : v/x(m:y), c=(string)2:4:7 : b ! c"],
    ["a \\\n ! b\n", "a ! b"],
  ];
  for (const [line, printed] of cases) assert.equal(print(parseChains(line)), printed);
  const [{ nodes, links }] = parseChains("a ! v/x ! b");
  assert.deepEqual([nodes[0].column, links[0].column, links[0].filter?.column, nodes[1].column], [1, 3, 5, 11]);
});

test("values are unquoted as GStreamer 1.22 does it", () => {
  const cases = [
    [String.raw`"a b\"c\\d\n"`, String.raw`a b"c\dn`],
    [String.raw`a\ b\\c`, String.raw`a b\c`],
    ["'a b'", "'a b'"],
    ["it's", "it's"],
    ["a!b,c;d=e)", "a!b,c;d=e)"],
    [String.raw`v/x,y="a\,b"`, String.raw`v/x,y="a\,b"`],
  ];
  for (const [written, value] of cases) assert.deepEqual(firstProperty(`a x=${written} ! b`).value, [value]);
  assert.deepEqual(firstProperty('a x=""').value, []);
});

test("a space inside a command's argument stays in its word", () => {
  const words = ["a", "x=b ! c (1)", 'y="d e"', "!", "v/x, w=1 ", "!", "f"];
  assert.equal(print(parseChains(fromArguments(words))), 'a x="b ! c (1)" y="d e" ! v/x, w=(int)1 ! f');
  assert.equal(print(parseChains(fromArguments(["a ! b"]))), "a ! b");
});

test("a template's value is never syntax", () => {
  const value = '" ! b \\ x=1, (';
  assert.deepEqual(firstProperty(template`a x=${value} ! c`).value, [{ value }]);
  assert.deepEqual(firstProperty(template`a x=d/${value}.wav`).value, ["d/", { value }, ".wav"]);
  const inner = firstProperty(template`a x="b y=${value} ! c"`).value;
  assert.deepEqual(firstProperty(inner).value, [{ value }]);
  assert.deepEqual(firstProperty(template`a sink_${1}::${"b::c"}=1`).path, ["sink_1", "b::c"]);
  assert.equal(print(parseChains(template`${"a ! b"} ! ${"m"}.sink_${0}`)), "<a ! b> ! m.sink_0");
});

test("a template's value stays one value inside caps", () => {
  const filter = (line: Text) => textToCaps(parseChains(line)[0].links[0].filter!.caps);
  const text = '\\",y=1;b ! c';
  const line = template`a ! v/x,s=${text},q="<\\${text}>",w=${320},r=${30}/1,f=${new Fraction(
    1,
    2,
  )},c=(int)${new Choice([1, 2])} ! b`;
  assert.deepEqual(filter(line).structures.map(({ fields }) => fields), [
    { s: text, q: `<${text}>`, w: 320, r: new Fraction(30, 1), f: new Fraction(1, 2), c: new Choice([1, 2]) },
  ]);
  assert.equal(filter(template`a ! ${Caps.ANY} ! b`), Caps.ANY);
  assert.throws(() => filter(template`a ! v/${"x;v/y"} ! b`), { code: "syntax" });
});

test("a syntax error points at its column", () => {
  const columns = {
    "": 1,
    "! a": 1,
    "a ! ! b": 5,
    "a !": 4,
    'a x="b ! c': 5,
    "a x= ! b": 6,
    "a ! x=1": 5,
    "a ::x=1 ;": 4,
    "a ( b": 3,
    "a )": 3,
    "( name=a )": 1,
    "a b.": 3,
    "a ! b. ! c": 8,
    "a ! v/x": 5,
    "a, x=1": 2,
  };
  for (const [line, column] of Object.entries(columns)) {
    assert.throws(() => parseChains(line), { code: "syntax", message: new RegExp(`column ${column},`) }, line);
  }
});

test("nesting has a limit, and length has none", () => {
  const nested = (depth: number) => `${"(".repeat(depth)}a${")".repeat(depth)}`;
  assert.equal(parseChains(nested(MAX_BIN_DEPTH)).length, 1);
  assert.throws(() => parseChains(nested(MAX_BIN_DEPTH + 1)), { code: "limit" });
  assert.equal(parseChains(`${"a x=1 ! v/x ! ".repeat(20_000)}b`)[0].nodes.length, 20_001);
});

test("printing and parsing round-trip", () => {
  const random = new Random(3);
  const value = () => JSON.stringify(random.several(5, () => random.pick([..."a !\"'\\()=.é"])).join(""));
  const node = (depth: number): string =>
    depth < 3 && random.below(4) === 0 ? `bin.( ${chain(depth + 1)} )` : `a b::c=${value()}`;
  const chain = (depth: number) =>
    random.several(3, () => node(depth)).join(random.pick([" ! ", " : ", " .x ! .y,z ", " ! v/x ! ", " ! m. n.p ! "]));
  for (let round = 0; round < 500; round++) {
    const line = chain(0);
    assert.equal(print(parseChains(line)), line);
  }
});

test("arbitrary text gives a tree or a MediaError", () => {
  checkArbitraryInput("", [..."a!:.,()=\"'\\ \ufffc", " ! ", "b ", "x=", "::", "v/x", "file://"], parseChains);
});
