/** The Fetch API's objects as inputs. */
import type { Element } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { displayName, uriScheme } from "../../values/uri.ts";
import { invalid } from "../options.ts";
import { seekableInput, streamInput } from "./bytes.ts";
import { fail, type Input, readFault } from "./input.ts";

const STATUS_CODES: Readonly<Record<number, string>> = {
  401: "not-authorized",
  403: "not-authorized",
  404: "not-found",
  407: "not-authorized",
  410: "not-found",
};

export function requestInput(call: string, { url, method, headers, signal }: Request): Input {
  const name = displayName(url);
  if (method !== "GET" || !["http", "https"].includes(uriScheme(url) ?? "")) {
    throw invalid(`${call} takes a Request only to GET an http or https URL: fetch it, and give the Response`);
  }
  const listening = new AbortController();
  function attach(source: Element): void {
    source.set("extra-headers", Object.fromEntries(headers));
    const abort = () => fail(source, readFault(name, signal.reason));
    signal.throwIfAborted();
    signal.addEventListener("abort", abort, { signal: listening.signal });
  }
  return { uri: url, name, attach, close: () => listening.abort() };
}

export function responseInput(call: string, { url, ok, status, body, bodyUsed }: Response, keeps: boolean): Input {
  const name = url ? displayName(url) : "the given Response";
  if (bodyUsed || body?.locked) throw invalid(`${call} cannot read this Response: its body has been read`);
  if (ok) return body ? streamInput(name, body, keeps) : seekableInput(name, 0, () => new Uint8Array());
  const error = new MediaError(STATUS_CODES[status] ?? "network", `Cannot read ${name}: the server answered ${status}`);
  const input = streamInput(name, body ?? new ReadableStream(), false);
  return { ...input, attach: (source) => void source.on("need-data", () => fail(source, error)) };
}
