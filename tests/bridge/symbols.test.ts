import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { type CType, SYMBOLS } from "../../ffi/runtime/symbols.ts";
import { projectPath } from "../support/script.ts";

const C_TYPES: [RegExp, CType][] = [
  [/^void \(\*/, "callback"],
  [/^const char \*/, "text"],
  [/^const uint8_t \*/, "bytes"],
  [/^PlItemLayout \*/, "words"],
  [/^(PlHandle|uint32_t) (?!\*)/, "u32"],
  [/^int32_t (?!\*)/, "i32"],
  [/^int64_t (?!\*)/, "i64"],
  [/^double (?!\*)/, "f64"],
  [/^bool (?!\*)/, "bool"],
  [/^void (?!\*)/, "void"],
];

function typeOf(declaration: string): string {
  return C_TYPES.find(([pattern]) => pattern.test(declaration))?.[1] ?? declaration;
}

test("the symbol table says what playline.h says", () => {
  const header = readFileSync(projectPath("c-shim/playline.h"), "utf8");
  const declared = [...header.matchAll(/^(\w[\w *]*?)(pl_\w+)\(([^;]*)\);/gm)].map(([, gives, name, takes]) => [
    name,
    { takes: takes === "void" ? [] : takes.split(/,\s*/).map(typeOf), gives: typeOf(gives) },
  ]);
  assert.deepEqual(SYMBOLS, Object.fromEntries(declared));
});
