/** The public classes and interfaces of elements. */
export * from "./flow/mod.ts";
