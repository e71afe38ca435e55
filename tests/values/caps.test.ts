import assert from "node:assert/strict";
import { test } from "node:test";
import { Caps } from "../../src/values/caps.ts";
import { Choice, Fraction, Range, Structure } from "../../src/values/structure.ts";
import { checkArbitraryInput, Random } from "./random.ts";

const caps = Caps.parse;

test("caps print as GStreamer 1.22 prints them", () => {
  const cases = [
    ["a,x=1.0,y=0.1,z=1e30", "a, x=(double)1, y=(double)0.10000000000000001, z=(double)1e+30"],
    ["a,x=0x10,y=010,z=max,w=(int)0xffffffff", "a, x=(int)16, y=(int)8, z=(int)2147483647, w=(int)-1"],
    ['a,x=yes,y=F,z="12",w=NULL', "a, x=(boolean)true, y=(boolean)false, z=(int)12, w=(string)NULL"],
    ['a,x="é \\"b\\"",y=a/b:c', 'a, x=(string)"\\303\\251\\ \\"b\\"", y=(string)a/b:c'],
    ["a,x=[2,10,2],y=[1.0,2.0]", "a, x=(int)[ 2, 10, 2 ], y=(double)[ 1, 2 ]"],
    ["a,x=(fraction)[0/1,max],y=2/4", "a, x=(fraction)[ 0/1, 2147483647/1 ], y=(fraction)1/2"],
    ["a,x={[1,2],5,},y=<<1>,<3>>", "a, x=(int){ [ 1, 2 ], 5 }, y=(int)< < (int)1 >, < (int)3 > >"],
    ["a,x=(bitmask)0x3,y=(buffer)00ff", "a, x=(bitmask)0x0000000000000003, y=(buffer)00ff"],
    ['a,x=[b,c=1],y=(GstCaps)"v/x\\,a\\=1"', "a, x=(structure)[b, c=(int)1;], y=(GstCaps)[v/x, a=(int)1]"],
    [" a , x = ( i ) 1 ; b(memory:X,meta:Y) ;", "a, x=(int)1; b(memory:X, meta:Y)"],
    ["a(ANY);b(memory:SystemMemory)", "a(ANY); b"],
    ["ANY", "ANY"],
    ["", "EMPTY"],
  ];
  for (const [text, printed] of cases) assert.equal(String(caps(text)), printed);
});

test("bad caps give the column, and deep ones the limit", () => {
  const columns = { "1a": 1, "a,x": 4, "a,x=": 5, 'a,x="b': 5, "a,x=[2,1]": 5, "a,x=[1,2.0]": 5, "a,x=(foo)1": 6 };
  for (const [text, column] of Object.entries(columns)) {
    assert.throws(() => caps(text), { code: "syntax", message: new RegExp(`column ${column},`) }, text);
  }
  for (const opener of ["<", "{", "[b,x="]) assert.throws(() => caps(`a,x=${opener.repeat(1e4)}`), { code: "limit" });
});

test("a structure holds any value, and keeps its fields' types through changes", () => {
  const [object, list] = [{}, [1, 2.5]];
  const structure = new Structure("mine", { object, list, nothing: undefined, big: 5n });
  list.push(3);
  assert.equal(structure.get("object"), object);
  assert.deepEqual([structure.has("nothing"), structure.has("constructor")], [true, false]);
  assert.equal(String(structure.without("object", "nothing")), "mine, list=(double)< 1, 2.5 >, big=(gint64)5;");
  const changed = Structure.parse("a,x=0.5,y=(bitmask)1,z=1").with({ x: 2, y: 3n, z: "b" });
  assert.equal(String(changed), "a, x=(double)2, y=(bitmask)0x0000000000000003, z=(string)b;");
  assert.deepEqual(changed.fields, { x: 2, y: 3n, z: "b" });
  assert.throws(() => new Structure("two words"), { code: "invalid-argument" });
});

test("intersection keeps this side's order", () => {
  const cases = [
    ["a,x={3,1,2}", "a,x={2,3}", "a, x=(int){ 3, 2 }"],
    ["b;a", "a,x=1;b", "b; a, x=(int)1"],
    ["a,x=[0,12,2]", "a,x=[3,15,3]", "a, x=(int)[ 6, 12, 6 ]"],
    ["a,x=[1/2,30/1]", "a,x=[30/1,60/1]", "a, x=(fraction)30/1"],
    ["a,x=1", "a,x=1.0", "EMPTY"],
    ["a(ANY)", "a(m:x)", "a(m:x)"],
    ["a", "a(m:x)", "EMPTY"],
    ["ANY", "a", "a"],
  ];
  for (const [a, b, both] of cases) assert.equal(String(caps(a).intersect(caps(b))), both);
});

test("subsets, unions and fixation", () => {
  assert.deepEqual([caps("a,x=1").isSubsetOf(caps("a")), caps("a").isSubsetOf(caps("a,x=1"))], [true, false]);
  assert.ok(caps("a,x=[1,4]").equals(caps("a,x={1,[2,4]}")));
  assert.equal(String(caps("a;b").union(caps("b;c"))), "a; b; c");
  const open = caps("a,x={b,c},y=[2,9];d");
  assert.equal(String(open.fixate()), "a, x=(string)b, y=(int)2");
  assert.deepEqual([open.isFixed, open.fixate().isFixed, Caps.ANY.isEmpty], [false, true, false]);
});

function anyValue(random: Random, depth: number): unknown {
  const inner = () => anyValue(random, depth + 1);
  const scalars = [
    () => random.below(200) - 100,
    () => (random.below(1e6) + 0.5) * 10 ** (random.below(60) - 30),
    () => BigInt(random.below(1e9)) << 30n,
    () => random.several(4, () => random.pick([...'a1 ,;"\\\n[é😀', "NULL", ""])).join(""),
    () => random.pick([true, false, null]),
    () => new Fraction(random.below(9) - 4, 1 + random.below(9)),
    () => new Uint8Array(random.several(3, () => random.below(256))),
    () => new Range(-2, 2 + 2 * random.below(9), 1 + random.below(2)),
  ];
  const containers = [
    () => random.several(3, inner),
    () => new Choice(random.several(3, inner)),
    () => new Structure("inner", { x: inner() }),
    () => Caps.of(new Structure("inner", { x: inner() })),
  ];
  return random.pick(depth < 3 ? [...scalars, ...containers] : scalars)();
}

test("printing and parsing round-trip", () => {
  const random = new Random(1);
  for (let round = 0; round < 2000; round++) {
    const structure = new Structure("a", { x: anyValue(random, 0) });
    assert.ok(Structure.parse(String(structure)).equals(structure), String(structure));
  }
});

test("an intersection has exactly the formats that are in both sides", () => {
  const random = new Random(2);
  const member = () => {
    const [step, start] = [1 + random.below(3), random.below(3) - 1];
    return random.below(2) ? start * step : new Range(start * step, (start + 1 + random.below(3)) * step, step);
  };
  const field = () => [random.pick(["x", "y"]), random.below(2) ? member() : new Choice(random.several(3, member))];
  const some = () =>
    Caps.of(...random.several(3, () => new Structure("a", Object.fromEntries(random.several(2, field)))));
  for (let round = 0; round < 1000; round++) {
    const [a, b] = [some(), some()];
    const both = a.intersect(b);
    assert.ok(both.equals(b.intersect(a)) && both.isSubsetOf(a) && both.isSubsetOf(b), `${a} with ${b}`);
    assert.equal(a.canIntersect(b), !both.isEmpty);
    const format = caps(`a,x=${random.below(9) - 3},y=${random.below(9) - 3}`);
    assert.equal(format.isSubsetOf(both), format.isSubsetOf(a) && format.isSubsetOf(b), `${format}: ${a} with ${b}`);
  }
});

test("arbitrary text gives caps or a MediaError", () => {
  const pieces = [...'[]{}<>(),;="\\ /1b', "1.5", "max", "nan", "(int)", "(bitmask)", "(fraction)", ",y=", "[1,", "2]"];
  checkArbitraryInput("a,x=", pieces, (text) => String(caps(text)));
});
