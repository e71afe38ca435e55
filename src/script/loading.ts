/** Reading a file takes a few elements. The others are loaded when a call first needs them. */
import "../catalog/basics.ts";
import { findDeclaration } from "../core/kit.ts";

/** Registers every built-in element. Undefined if there is nothing to wait for. */
export function loadElements(): Promise<unknown> | undefined {
  return findDeclaration("playbin") ? undefined : import("../catalog/builtins.ts");
}
