/**
 * A muxer has a kind of pad for each kind of stream. A link to it from an element that takes anything, such as a queue,
 * is a guess until the stream is known. The pad is requested all the same, so that the muxer waits for that stream.
 */
import { directionOf, type Element, internal, linkElements, type Pad } from "../core/kit.ts";

const guesses = new WeakSet<Pad>();

/** Remembers `src` if its new link to `downstream` could as well have gone to another kind of pad. */
export function noteGuess(src: Pad, downstream: Element): void {
  const templates = Object.entries(downstream[internal.declaration].pads ?? {})
    .filter(([name, template]) => template.presence === "request" && directionOf(name, template) === "sink");
  if (templates.length > 1 && src.peer?.parent === downstream) guesses.add(src);
}

function guessesBelow(first: Element): Pad[] {
  const found: Pad[] = [];
  const elements = new Set([first]);
  for (const element of elements) {
    for (const src of element.srcPads) {
      if (src.peer?.parent && guesses.has(src)) found.push(src);
      else if (src.peer?.parent) elements.add(src.peer.parent);
    }
  }
  return found;
}

/**
 * Has `link` link `pad` to `downstream` as if nothing below had been guessed, then chooses the muxers' pads again.
 * If either step throws, everything is as it was.
 */
export function linkAndChooseAgain(pad: Pad, downstream: Element, link: () => void): void {
  const links = guessesBelow(downstream).map((src) => ({ src, guessed: src.peer!, muxer: src.peer!.parent! }));
  for (const { src } of links) src.unlink();
  try {
    link();
    for (const { src, muxer } of links) linkElements(src.parent!, muxer, { src: src.name });
  } catch (error) {
    if (pad.peer) pad.unlink();
    for (const { src, guessed } of links) if (!src.isLinked) src.link(guessed);
    throw error;
  } finally {
    // Only now, or a muxer that has all its other streams would write its header without this one.
    for (const { guessed, muxer } of links) if (!guessed.isLinked) muxer.releaseRequestPad(guessed);
  }
}
