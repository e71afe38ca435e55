import { type Bin, Element, ElementFactory, type Message, type Pipeline, type Transition } from "../../mod.ts";

export const make = ElementFactory.make;

/** Every message that reaches a pipeline's bus from now on, as it is posted. */
export function record(pipeline: Pipeline): Message[] {
  const messages: Message[] = [];
  pipeline.bus.setSyncHandler((message) => void messages.push(message));
  return messages;
}

/** The messages that `source` itself posted, with changes of state as "ready>paused". */
export function story(messages: Message[], source: Element, ...leftOut: string[]): string[] {
  return messages.filter((message) => message.source === source && !leftOut.includes(message.type))
    .map((message) => message.type === "state-changed" ? `${message.oldState}>${message.newState}` : message.type);
}

export function names(objects: readonly { name: string }[]): string[] {
  return objects.map(({ name }) => name);
}

export function child(bin: Bin, name: string): Element {
  return bin.getByName(name)!;
}

/** An element with no pads that has the flags it is given, notes its steps, and can be made to fail one. */
export class Puppet extends Element {
  steps: Transition[] = [];
  failsAt?: Transition;

  constructor(name: string, readonly given: Element["flags"] = []) {
    super(name);
  }

  override get flags() {
    return this.given;
  }

  protected override changeState(transition: Transition) {
    this.steps.push(transition);
    return transition === this.failsAt ? "failure" : "success";
  }
}
