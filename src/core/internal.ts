/**
 * The keys of the methods that the core's classes call on one another. They are symbols, and `mod.ts` does not export
 * them, so none of those methods is a promise to users.
 */

// MediaObject
export const setParent: unique symbol = Symbol("setParent");
export const emit: unique symbol = Symbol("emit");
export const properties: unique symbol = Symbol("properties");
export const signals: unique symbol = Symbol("signals");
export const store: unique symbol = Symbol("store");
export const stored: unique symbol = Symbol("stored");
export const controls: unique symbol = Symbol("controls");

// Pad
export const native: unique symbol = Symbol("native");
export const attach: unique symbol = Symbol("attach");
export const setCaps: unique symbol = Symbol("setCaps");
export const inner: unique symbol = Symbol("inner");
export const ghost: unique symbol = Symbol("ghost");
export const setGhost: unique symbol = Symbol("setGhost");
export const farPeer: unique symbol = Symbol("farPeer");
export const sendUpstream: unique symbol = Symbol("sendUpstream");
export const rewire: unique symbol = Symbol("rewire");

// Element
export const declaration: unique symbol = Symbol("declaration");
export const machine: unique symbol = Symbol("machine");
export const timing: unique symbol = Symbol("timing");
export const setTiming: unique symbol = Symbol("setTiming");
export const providedClock: unique symbol = Symbol("providedClock");
export const padCaps: unique symbol = Symbol("padCaps");
export const acceptedCaps: unique symbol = Symbol("acceptedCaps");
export const padsAcross: unique symbol = Symbol("padsAcross");
export const reconfigure: unique symbol = Symbol("reconfigure");
export const answer: unique symbol = Symbol("answer");
export const actsOn: unique symbol = Symbol("actsOn");
export const takeEvent: unique symbol = Symbol("takeEvent");
export const forward: unique symbol = Symbol("forward");
export const runEnded: unique symbol = Symbol("runEnded");
export const modules: unique symbol = Symbol("modules");
export const goTo: unique symbol = Symbol("goTo");
export const enqueue: unique symbol = Symbol("enqueue");
export const send: unique symbol = Symbol("send");
export const closing: unique symbol = Symbol("closing");

// Bin
export const receive: unique symbol = Symbol("receive");

// Pipeline
export const seek: unique symbol = Symbol("seek");

// Bus
export const post: unique symbol = Symbol("post");
export const forget: unique symbol = Symbol("forget");
export const close: unique symbol = Symbol("close");

// Sample
export const written: unique symbol = Symbol("written");
export const buffer: unique symbol = Symbol("buffer");
