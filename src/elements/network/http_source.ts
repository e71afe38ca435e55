import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  boolean,
  defineElement,
  type Format,
  int,
  internal,
  NUM_BUFFERS,
  type Pad,
  type Query,
  SourceElement,
  string,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { displayName } from "../../values/uri.ts";
import {
  basicAuthorization,
  EXTRA_HEADERS,
  type Header,
  headerText,
  toHeaders,
  unescapeBytes,
} from "./http_headers.ts";

/**
 * Reads an http or https URL. It posts "buffering" with a `percent` and a `mode`. The mode is "live" for a stream that
 * does not wait for its listener, and nobody should pause for that; otherwise it is "stream".
 */
class HttpSource extends SourceElement {
  get #size(): bigint | undefined {
    const size = Number(this.node?.get("size") ?? -1);
    return size < 0 ? undefined : BigInt(size);
  }

  protected override canSeek(format: Format): boolean {
    return format === "bytes" && this.#size !== undefined;
  }

  protected override errorSubject(): string {
    return this.get("location") ? `Cannot read ${displayName(this.get("location"))}` : `${this}`;
  }

  protected override prepareNode(node: NativeNode): void {
    if (!this.get("location")) return;
    const url = URL.parse(this.get("location"));
    if (url?.protocol !== "http:" && url?.protocol !== "https:") {
      throw new MediaError("invalid-argument", `${this.errorSubject()}: it is not a valid http or https URL`);
    }
    const headers = this.#headers(url);
    const named = (pattern: RegExp) => headers.filter(([name]) => pattern.test(name));
    const lines = (some: Header[]) => some.map(([name, value]) => `${name}: ${value}\r\n`).join("");
    // These are sent to the server of "location" alone, wherever a redirect or a playlist leads.
    const [credentials, cookies] = [named(/^authorization$/i), named(/^cookie$/i)];
    node.set("url", url.origin + url.pathname + url.search);
    node.set("home", url.origin);
    node.set("headers", lines(headers.filter((header) => !credentials.includes(header) && !cookies.includes(header))));
    node.set("private-headers", lines(credentials));
    node.set("cookie", cookies.map(([, value]) => value).join("; "));
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "buffering") return super.nodeEvent(event);
    const { percent, live } = event.fields<{ percent: number; live: boolean }>();
    this.postMessage({ type: "buffering", percent, mode: live ? "live" : "stream" });
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "uri") return this.get("location");
    if (query.type === "duration" && query.format === "bytes") return this.#size;
    if (query.type === "position" && query.format === "bytes") return this.node && BigInt(this.node.get("offset")!);
    return super[internal.answer](query, via);
  }

  #headers({ username, password }: URL): Header[] {
    const usual: Header[] = [["Accept", "*/*"]];
    if (this.get("user-agent")) usual.push(["User-Agent", this.get("user-agent")]);
    if (this.get("iradio-mode")) usual.push(["Icy-MetaData", "1"]);
    const user = this.get("user-id") ?? unescapeBytes(username);
    const secret = this.get("user-pw") ?? unescapeBytes(password);
    if (user.length > 0 || secret.length > 0) usual.push(basicAuthorization(user, secret));
    const extra = toHeaders(this.get("extra-headers")?.fields ?? {});
    const replaced = new Set(extra.map(([name]) => name.toLowerCase()));
    return [...usual.filter(([name]) => !replaced.has(name.toLowerCase())), ...extra];
  }
}

const FIXED = { fixedWhileRunning: true } as const;

export const souphttpsrc = defineElement({
  name: "souphttpsrc",
  summary: "Reads an http or https URL",
  klass: "Source/Network",
  rank: 256,
  schemes: ["http", "https"],
  pads: { src: always() },
  properties: {
    location: string({ ...FIXED, option: false, summary: "The URL, which may hold a user name and a password" }),
    "user-agent": headerText({ default: "Playline", summary: "The User-Agent header" }),
    "extra-headers": EXTRA_HEADERS,
    "user-id": string({ ...FIXED, option: false, summary: "The user name, for basic authentication" }),
    "user-pw": string({ ...FIXED, option: false, summary: "The password, for basic authentication" }),
    timeout: int({
      ...FIXED,
      default: 15,
      min: 0,
      max: 3600,
      summary: "Seconds that the server may be silent; 0 for ever",
    }),
    retries: int({ ...FIXED, default: 3, min: 0, summary: "How often in a row a failed connection is made again" }),
    "ssl-strict": boolean({ ...FIXED, default: true, summary: "Verifies the server's certificate and its name" }),
    "ssl-ca-file": string({ ...FIXED, summary: "A PEM file of authorities to trust, in place of the system's" }),
    "iradio-mode": boolean({ ...FIXED, default: true, option: false, summary: "Asks internet radio for its titles" }),
    blocksize: int({ default: 4096, min: 1, summary: "The most bytes in a buffer" }),
    "num-buffers": NUM_BUFFERS,
  },
  class: HttpSource,
  node: "http-source",
  module: "network",
  // Buffering ends with two seconds in hand. The usual size stands in until the bit rate is known, and the least is
  // all that a live stream waits for.
  options: { "buffer-time": 2e9, "usual-buffer-size": 256 << 10, "least-buffer-size": 16 << 10 },
});
