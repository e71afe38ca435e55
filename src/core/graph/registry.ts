/** Every kind of element that can be made by its name. */
import { MediaError } from "../../values/errors.ts";
import { didYouMean } from "../../values/suggest.ts";
import { printable } from "../../values/text.ts";
import type { ElementDeclaration } from "./declaration.ts";
import type { Element } from "./element.ts";
import { setFilterMaker } from "./linking.ts";
import { NativeElement } from "../native/native_element.ts";

/** Kinds that depend on the FFmpeg at hand, and are declared when first asked for. */
export interface ElementFamily {
  /** What all their names begin with. */
  readonly prefix: string;
  find(name: string): ElementDeclaration | undefined;
  names(): readonly string[];
}

const declarations = new Map<string, ElementDeclaration>();
const families: ElementFamily[] = [];

export function register(added: Iterable<ElementDeclaration>): void {
  for (const declaration of added) declarations.set(declaration.name, declaration);
}

export function registerFamilies(added: Iterable<ElementFamily>): void {
  for (const family of added) if (!families.includes(family)) families.push(family);
}

export function findDeclaration(name: string): ElementDeclaration | undefined {
  const known = declarations.get(name);
  if (known || typeof name !== "string" || !/^[\w-]+$/.test(name)) return known;
  const found = families.find(({ prefix }) => name.startsWith(prefix))?.find(name);
  if (found) declarations.set(name, found);
  return found;
}

/** Those that are known without asking FFmpeg. */
export function registeredDeclarations(): ElementDeclaration[] {
  return [...declarations.values()];
}

/** Every name, the families' included, in order. */
export function allElementNames(): string[] {
  return [...new Set([...declarations.keys(), ...families.flatMap((family) => family.names())])].sort();
}

export function createElement(declaration: ElementDeclaration, properties: Record<string, unknown> = {}): Element {
  const { name, ...rest } = properties;
  const element = new (declaration.class ?? NativeElement)(name as string | undefined, declaration);
  element.set(rest);
  return element;
}

export function makeElement(factory: string, properties?: Record<string, unknown>): Element {
  const declaration = findDeclaration(factory);
  if (declaration) return createElement(declaration, properties);
  const hint = didYouMean(String(factory), declarations.keys());
  throw new MediaError("no-such-element", `No element "${printable(String(factory))}"${hint}`);
}

setFilterMaker((caps) => makeElement("capsfilter", { caps }));
