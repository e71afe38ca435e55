/** A few characters in a code page can be valid UTF-8 by chance. */

/** Of characters beyond ASCII. */
const MOST_BY_CHANCE = 12;
const TWO_BYTE_ALPHABETS = ["Latin", "Greek", "Cyrillic", "Armenian", "Hebrew", "Arabic", "Syriac", "Thaana", "Nko"];
/** What such a chance gives, and people hardly write: rare letters, an accent on nothing, two alphabets in a word. */
const ODD_SPELLINGS = [
  String.raw`[\x80-\x9f\p{Cn}\p{Co}\u01b1-\u01cc\u01dd-\u0217\u021c-\u0250\u02b0-\u02ba\u02bd-\u02ff\u03cf-\u03ff]`,
  String.raw`(?<![\p{L}\p{M}])[\p{M}&&[\u0300-\u07ff]]`,
  String.raw`[\p{L}&&[\u0370-\u07ff]][\u00c0-\u02af]`,
  ...TWO_BYTE_ALPHABETS.map((name) =>
    String.raw`\p{sc=${name}}[[\u0100-\u07ff]--[\p{scx=${name}}\p{sc=Common}\p{sc=Inherited}]]`
  ),
].join("|");
/** Quotes, dashes, notes and emoji, which chance hardly gives. */
const TYPESET = /[\u2000-\u27bf\ud83c-\ud83e]/;
/** Their letters are not part of the word that follows. */
const ASS_ESCAPES = /\\[Nnh]/g;
/** It takes milliseconds to compile, which few programs need spend. */
let oddSpelling: RegExp | undefined;

/** Whether text that was read as UTF-8 looks like such a chance. What could not be read does not count. */
export function looksAccidental(text: string): boolean {
  const beyondAscii = /[\x80-\ufffc]/g;
  let count = 0;
  while (count <= MOST_BY_CHANCE && beyondAscii.test(text)) count++;
  if (count === 0 || count > MOST_BY_CHANCE || TYPESET.test(text)) return false;
  return (oddSpelling ??= new RegExp(ODD_SPELLINGS, "v")).test(text.replace(ASS_ESCAPES, " "));
}
