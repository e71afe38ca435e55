declare const process: { getBuiltinModule?(name: string): unknown };

/** One of the runtime's own modules, loaded only now. The first Buns of 1.2 lack `process.getBuiltinModule`. */
export function builtin<Module>(name: `${"node" | "bun"}:${string}`): Module {
  const module = process.getBuiltinModule?.(name) ??
    (import.meta as unknown as { require(name: string): unknown }).require(name);
  return module as Module;
}
