/** Reading a file takes a few elements. The others are loaded when a call first needs them. */

let elements: Promise<unknown> | undefined;

/** Registers every built-in element. */
export function loadElements(): Promise<unknown> {
  return elements ??= import("../catalog/builtins.ts");
}
