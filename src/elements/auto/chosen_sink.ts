/** The sink that PLAYLINE_AUDIO_SINK or PLAYLINE_VIDEO_SINK describes, which an auto sink uses in place of its own. */
import { env, type ModuleName } from "../../../ffi/mod.ts";
import { Bin, type Element, GhostPad, missingBehind, registeredDeclarations, sinkProperties } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";

let parseBin: (description: string) => Bin;

/** The launch parser is a layer above this one, and lends itself here. */
export function setSinkParser(parser: typeof parseBin): void {
  parseBin = parser;
}

/** Passes "sync" and "ts-offset" to the sinks inside. Until one is set, the description's own value stands. */
class ChosenSink extends Bin {
  constructor(name: string, described: Bin) {
    const { sync, "ts-offset": tsOffset } = sinkProperties();
    super(name, { name: "bin", summary: "The user's choice of sink", properties: { sync, "ts-offset": tsOffset } });
    this.add(described);
    this.addPad(new GhostPad("sink", described.sinkPads[0]));
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name === "sync" || name === "ts-offset") setOnSinks(this, name, value);
  }
}

function setOnSinks(bin: Bin, name: string, value: unknown): void {
  for (const child of bin.elements.filter(({ flags }) => flags.includes("sink"))) {
    if (child.listProperties().some((property) => property.name === name)) child.set(name, value);
    else if (child instanceof Bin) setOnSinks(child, name, value);
  }
}

/** An auto sink that the description itself names is the desktop's. */
function isWithinChoice({ parent }: Element): boolean {
  return parent !== undefined && (parent instanceof ChosenSink || isWithinChoice(parent));
}

/** The modules of the elements that the variable names. Undefined if it is unset or empty. */
export function chosenModules(variable: string): ModuleName[] | undefined {
  const words: string[] | undefined = env(variable)?.match(/[\w-]+/g) ?? undefined;
  return words && registeredDeclarations().flatMap(({ name, module }) => module && words.includes(name) ? module : []);
}

/** Undefined if the variable is unset or empty. */
export function chosenSink(autoSink: Element, variable: string): Element | undefined {
  const description = env(variable)?.trim();
  if (!description || isWithinChoice(autoSink)) return undefined;
  const sink = new ChosenSink(`${autoSink.name}-actual-sink`, parse(autoSink, variable, description));
  for (const name of ["sync", "ts-offset"]) {
    if (autoSink.get(name) !== sink.get(name)) sink.set(name, autoSink.get(name));
  }
  return sink;
}

function parse(autoSink: Element, variable: string, description: string): Bin {
  try {
    const bin = parseBin(description);
    if (bin.sinkPads.length === 1 && bin.flags.includes("sink")) return bin;
    throw new MediaError("invalid-argument", `It must have one input and end in a sink, as in "queue ! fakesink"`);
  } catch (cause) {
    if (!(cause instanceof MediaError)) throw cause;
    for (const { structure } of missingBehind(cause)) autoSink.postMessage({ type: "element", structure });
    throw new MediaError(cause.code, `Cannot use ${variable}: ${cause.message}`, { cause });
  }
}
