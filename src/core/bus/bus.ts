import { MediaError } from "../../values/errors.ts";
import { didYouMean } from "../../values/suggest.ts";
import * as internal from "../internal.ts";
import { type Message, MESSAGE_TYPES, type MessageType } from "./message.ts";
import { checkHandler, guarded, Handlers, type Subscription } from "../object/signals.ts";
import { checkOptionNames, warnOnce } from "../object/slips.ts";
import type { AnyName } from "../object/traits.ts";
import { type Abortable, checkSignal, Waiters } from "../state/waiting.ts";

const KNOWN_TYPES = [...MESSAGE_TYPES, "message", "device-added", "device-removed", "device-changed"];
const BACKLOG_LIMIT = 1000;
const UNREAD_LIMIT = 10_000;

/** Sees a message as it is posted. With "drop", nobody else does. */
export type SyncHandler = (message: Message) => "pass" | "drop" | void;

/** What an iterator has yet to yield, and its callers that wait for more. */
interface Reader {
  readonly unread: Message[];
  readonly waiters: Waiters<Message | undefined>;
}

/**
 * Carries a pipeline's messages to the application. Handlers, iterators and pending `waitFor`s each see every message.
 * The backlog of the last 1,000 serves `pop` and a new `waitFor`.
 */
export class Bus implements AsyncIterable<Message> {
  readonly #handlers = new Handlers();
  readonly #waiters = new Waiters<Message, readonly string[]>();
  readonly #readers = new Set<Reader>();
  #backlog: Message[] = [];
  #undelivered: Message[] = [];
  #syncHandler: SyncHandler | undefined;
  #closed = false;

  /** Listens to a type of message, or with "message" to all. Handlers run from the event loop, in posting order. */
  on<Type extends MessageType | "message" | AnyName>(
    type: Type,
    handler: (message: Message<Type>) => void,
  ): Subscription {
    return this.#handlers.add(checkType(type), handler as (message: never) => void);
  }

  /** The next message of one of these types, a queued one included. Rejects on an error that was not asked for. */
  async waitFor<Type extends MessageType | AnyName>(
    types: Type | readonly Type[],
    options: Abortable = {},
  ): Promise<Message<Type>> {
    const wanted = [types].flat().map(checkType);
    checkOptionNames("waitFor", options, ["signal"]);
    checkSignal(options.signal);
    const index = this.#backlog.findIndex((message) => isWanted(message, wanted) || message.type === "error");
    const [queued] = index < 0 ? [] : this.#backlog.splice(index, 1);
    if (queued && !isWanted(queued, wanted)) throw queued.error;
    if (!queued && this.#closed) throw disposed();
    return (queued ?? await this.#waiters.add(wanted, options)) as Message<Type>;
  }

  /** Takes the oldest message from the backlog. */
  pop(): Message | undefined {
    return this.#backlog.shift();
  }

  /** Runs before a message is queued. A poster that needs an answer waits until it has run. */
  setSyncHandler(handler: SyncHandler | undefined): void {
    if (handler !== undefined) checkHandler(handler, "a bus");
    this.#syncHandler = handler;
  }

  /**
   * Every message from now on, until the bus's owner is disposed. An iterator that falls 10,000 behind loses the
   * oldest, but keeps "error" and "eos".
   */
  [Symbol.asyncIterator](): AsyncIterableIterator<Message> {
    const reader: Reader = { unread: [...this.#undelivered], waiters: new Waiters() };
    if (!this.#closed) this.#readers.add(reader);
    const iterator: AsyncIterableIterator<Message> = {
      next: async () => {
        while (reader.unread.length === 0 && this.#readers.has(reader)) await reader.waiters.add();
        const value = reader.unread.shift();
        return value ? { done: false, value } : { done: true, value };
      },
      return: () => {
        this.#readers.delete(reader);
        reader.unread.length = 0;
        reader.waiters.resolve(undefined);
        return Promise.resolve({ done: true, value: undefined });
      },
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  /** @internal */
  [internal.post](message: Message): void {
    if (guarded(() => this.#syncHandler?.(message)) === "drop") return;
    // Queued first, so that the handlers have run by the time a caller that waited goes on.
    if (this.#undelivered.push(message) === 1) queueMicrotask(() => this.#deliver());
    for (const { unread, waiters } of this.#readers) {
      if (unread.push(message) > UNREAD_LIMIT) dropOldest(unread);
      waiters.resolve(undefined);
    }
    let taken = this.#waiters.resolve(message, (types) => isWanted(message, types));
    if (message.type === "error" && this.#waiters.reject(message.error)) taken = true;
    if (!taken && this.#backlog.push(message) > BACKLOG_LIMIT) this.#backlog.shift();
  }

  /** @internal Removes these types from the backlog, or with none given, everything. */
  [internal.forget](...types: MessageType[]): void {
    this.#backlog = types.length ? this.#backlog.filter(({ type }) => !types.includes(type)) : [];
  }

  /** @internal Ends every wait, since nothing more will be posted. */
  [internal.close](): void {
    this.#closed = true;
    this.#waiters.reject(disposed());
    for (const { waiters } of this.#readers) waiters.resolve(undefined);
    this.#readers.clear();
  }

  #deliver(): void {
    // What a handler posts is appended, and is reached by this same loop.
    for (const message of this.#undelivered) this.#handlers.call([message.type, "message"], [message]);
    this.#undelivered = [];
  }
}

function dropOldest(messages: Message[]): void {
  const index = messages.findIndex(({ type }) => type !== "error" && type !== "eos");
  messages.splice(Math.max(index, 0), 1);
}

function isWanted(message: Message, types: readonly string[]): boolean {
  return types.includes(message.type) || types.includes("message");
}

function checkType(type: unknown): string {
  if (typeof type !== "string") {
    throw new MediaError("invalid-argument", `A type of message must be text, such as "eos", not ${typeof type}`);
  }
  // An application may post types of its own, so only one that is nearly one of ours is taken for a slip.
  const hint = KNOWN_TYPES.includes(type) ? "" : didYouMean(type, KNOWN_TYPES);
  if (hint) warnOnce(`Playline posts no message "${type}"${hint}`);
  return type;
}

function disposed(): MediaError {
  return new MediaError("disposed", "No more messages will come: the bus's owner has been disposed");
}
