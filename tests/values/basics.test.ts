import assert from "node:assert/strict";
import { test } from "node:test";
import { inspect } from "node:util";
import { MediaError } from "../../src/values/errors.ts";
import { didYouMean } from "../../src/values/suggest.ts";
import { decodeEscaped, printable } from "../../src/values/text.ts";
import { formatClock, type Time, toNanoseconds } from "../../src/values/time.ts";
import { displayName, toUri, uriScheme, uriToPath } from "../../src/values/uri.ts";

test("times are seconds or nanoseconds, and nothing else", () => {
  assert.deepEqual([1.001, 5n, 9e9].map((time) => toNanoseconds(time, "start")), [1001000000n, 5n, 9n * 10n ** 18n]);
  for (const time of [NaN, Infinity, -1, -1n, 1e10, 2n ** 63n, "1", null]) {
    assert.throws(() => toNanoseconds(time as Time, "start"), { code: "invalid-argument", message: /^start / });
  }
  assert.deepEqual([0, 62.9, 3723].map(formatClock), ["0:00", "1:02", "1:02:03"]);
});

test("an error has its source, but does not print it", () => {
  const source = { name: "the-whole-graph" } as never;
  const error = new MediaError("decode", "Broken", { source, cause: 1 });
  assert.deepEqual([error.name, error.code, error.source, error.cause], ["MediaError", "decode", source, 1]);
  assert.doesNotMatch(inspect(error), /the-whole-graph/);
});

test("only a close name is suggested", () => {
  const known = ["name", "num-buffers"];
  for (const typo of ["num-bufers", "numBuffers"]) {
    assert.equal(didYouMean(typo, known), ': did you mean "num-buffers"?');
  }
  assert.equal(didYouMean("nmae", known), ': did you mean "name"?');
  assert.equal(didYouMean("volume", known), "");
});

test("printable text has no escapes or controls", () => {
  assert.equal(printable("\x1b[31mé\x1b]0;title\x07\r\nb\0\x9b2J"), "é b");
});

test("bytes that are not UTF-8 are read in a legacy encoding", () => {
  assert.equal(decodeEscaped("é 💀"), "é 💀");
  assert.equal(decodeEscaped("caf\udce9 \udc80"), "café €");
  assert.equal(decodeEscaped("\udc83e\udc83", "shift_jis"), "テ");
  assert.equal(decodeEscaped("caf\udce9 noir", "utf-8"), "café noir");
  assert.throws(() => decodeEscaped("\udce9", "klingon"), { code: "invalid-argument" });
});

test("any string without a scheme is a literal path", () => {
  for (const name of ["take #1 100%20.wav", "13:50.wav", "é?\\\n.wav", "../a.wav"]) {
    assert.equal(uriToPath(toUri(name, () => "/my 100%")), `/my 100%/${name}`);
  }
  assert.equal(uriScheme(toUri("HTTP://host/a", () => "/")), "http");
  assert.equal(uriToPath("file:///a b/100% #1%20.mp4"), "/a b/100% #1 .mp4");
  for (const uri of ["file://a.mp4", "file:///a%00b"]) {
    assert.throws(() => uriToPath(uri), { code: "invalid-argument" });
  }
});

test("a URL is shown without its password", () => {
  assert.equal(displayName("https://me:p@ss@host:8/a@b"), "https://me@host:8/a@b");
  assert.equal(displayName("https://me:p/s#s@host/a"), "https://me@host/a");
  assert.equal(displayName("https://host:8/a@b"), "https://host:8/a@b");
  assert.equal(displayName("file:///a%20b"), "/a b");
});
