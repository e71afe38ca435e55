/** A name on the desktop's D-Bus session bus. */
import { env, loadAhead, loadModule, NativeNode, type NodeEvent } from "../../ffi/mod.ts";

/** A value with its D-Bus signature, in the form that `modules/dbus/values.h` describes. */
export interface Typed {
  readonly signature: string;
  readonly tokens: readonly string[];
}

function basic(signature: string, value: string | number | boolean): Typed {
  return { signature, tokens: [signature + String(value).replaceAll("\0", "").toWellFormed()] };
}

export const text = (value: string): Typed => basic("s", value);
/** It must be a valid one. */
export const objectPath = (value: string): Typed => basic("o", value);
export const flag = (value: boolean): Typed => basic("b", value);
export const real = (value: number): Typed => basic("d", value);
export const whole = (value: number): Typed => basic("x", Math.round(value));

export function texts(values: readonly string[]): Typed {
  return { signature: "as", tokens: ["as", ...values.flatMap((value) => text(value).tokens), "."] };
}

export function variant({ signature, tokens }: Typed): Typed {
  return { signature: "v", tokens: [`v${signature}`, ...tokens, "."] };
}

/** Leaves out what is undefined. */
export function dictionary(values: Readonly<Record<string, Typed | undefined>>): Typed {
  const entries = Object.entries(values).flatMap(([key, value]) => {
    return value ? ["e", ...text(key).tokens, ...variant(value).tokens, "."] : [];
  });
  return { signature: "a{sv}", tokens: ["a{sv}", ...entries, "."] };
}

export interface Call {
  readonly path: string;
  readonly member: string;
  /** Those of its arguments that are no containers. */
  readonly values: readonly unknown[];
}

/** What a method returns, or the last part of the name of one of D-Bus's own errors. */
export type Answer = readonly Typed[] | "UnknownMethod" | "UnknownProperty" | "InvalidArgs";

/** It is never one that has to be launched. */
function sessionAddress(): string | undefined {
  const [named, folder] = [env("DBUS_SESSION_BUS_ADDRESS"), env("XDG_RUNTIME_DIR")];
  if (named) return named.split(";").find((address) => address.startsWith("unix:"));
  return folder && `unix:path=${encodeURIComponent(folder)}/bus`;
}

/** Where there is no bus, or no library for one, it does nothing. It does not keep the process alive. */
export class BusService {
  readonly #answer: (call: Call) => Answer;
  #node: NativeNode | undefined;
  #isClosed = false;

  /** If `name` is taken, it takes one that is longer by ".instance" and a number. */
  constructor(name: string, answer: (call: Call) => Answer) {
    this.#answer = answer;
    const address = sessionAddress();
    if (address) Promise.resolve(loadAhead(["dbus"])).then(() => this.#join(address, name));
  }

  signal(path: string, owner: string, member: string, ...values: Typed[]): void {
    this.#send({ path, interface: owner, member }, values);
  }

  close(): void {
    this.#isClosed = true;
    // The call that has led to this is still to be answered.
    queueMicrotask(() => this.#node?.stop());
  }

  #join(address: string, name: string): void {
    if (this.#isClosed) return;
    try {
      loadModule("dbus");
    } catch {
      return;
    }
    const node = this.#node = new NativeNode("dbus-service", (event) => event.type === "call" && this.#take(event));
    node.set("address", address);
    node.set("name", name);
    node.set("other-name", `${name}.instance${Math.floor(Math.random() * 1e9)}`);
    node.start();
  }

  #take(event: NodeEvent): void {
    const { sender, serial, ...call } = event.fields<Call & { sender: string; serial: number }>();
    const answer = this.#answer(call);
    if (typeof answer !== "string") return this.#send({ sender, serial }, answer);
    this.#send({ sender, serial, error: `org.freedesktop.DBus.Error.${answer}` }, [text(`${call.member}: ${answer}`)]);
  }

  #send(header: Record<string, string | number>, values: readonly Typed[]): void {
    this.#node?.call("send", { ...header, ...Object.fromEntries(values.flatMap(({ tokens }) => tokens).entries()) });
  }
}
