import type { NativeNode } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  defineElement,
  flags,
  int,
  internal,
  type Pad,
  type Query,
  SourceElement,
  string,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { displayName } from "../../values/uri.ts";
import { payloadKind } from "./depayloaders.ts";

/** As in GStreamer, a scheme may name the transport. */
const SCHEMES: Readonly<Record<string, string | undefined>> = { rtsp: undefined, rtspt: "tcp", rtspu: "udp" };
const TRANSPORTS = { udp: "udp", "udp-mcast": "udp_multicast", tcp: "tcp" } as const;
/** libavformat would cut off what is longer, in silence. */
const LONGEST_CREDENTIALS = 127;

/** Reads a camera or any other RTSP server. The demuxer after it makes the connection: see c-shim/modules/rtsp. */
class RtspSource extends SourceElement {
  protected override errorSubject(): string {
    return this.get("location") ? `Cannot read ${displayName(this.get("location"))}` : `${this}`;
  }

  protected override prepareNode(node: NativeNode): void {
    if (!this.get("location")) return;
    const url = URL.parse(this.get("location"));
    const scheme = url?.protocol.slice(0, -1) ?? "";
    if (!url?.hostname || !Object.hasOwn(SCHEMES, scheme)) this.#refuse("it is not a valid rtsp URL");
    const allowed: (keyof typeof TRANSPORTS)[] = this.get("protocols");
    if (allowed.length === 0) this.#refuse(`"protocols" allows none`);
    node.set("url", `rtsp://${this.#credentials(url)}${url.host}${url.pathname}${url.search}`);
    node.set("transports", SCHEMES[scheme] ?? allowed.map((name) => TRANSPORTS[name]).join("+"));
    node.set("media", payloadKind(this.srcPads[0][internal.farPeer]?.parent?.factoryName) ?? "video+audio");
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    return query.type === "uri" ? this.get("location") : super[internal.answer](query, via);
  }

  #credentials({ username, password }: URL): string {
    const [user, secret] = [this.get("user-id"), this.get("user-pw")]
      .map((text?: string) => text && encodeURIComponent(text.toWellFormed()));
    const both = `${user ?? username}:${secret ?? password}`;
    if (both.length > LONGEST_CREDENTIALS) this.#refuse("its user name and password are too long");
    return both === ":" ? "" : `${both}@`;
  }

  #refuse(reason: string): never {
    throw new MediaError("invalid-argument", `${this.errorSubject()}: ${reason}`);
  }
}

const FIXED = { fixedWhileRunning: true } as const;

export const rtspsrc = defineElement({
  name: "rtspsrc",
  summary: "Reads an RTSP stream, for a decodebin or a depayloader",
  klass: "Source/Network",
  rank: 256,
  schemes: Object.keys(SCHEMES),
  pads: { src: always() },
  properties: {
    location: string({ ...FIXED, option: false, summary: "The URL, which may hold a user name and a password" }),
    "user-id": string({ ...FIXED, option: false, summary: "The user name" }),
    "user-pw": string({ ...FIXED, option: false, summary: "The password" }),
    protocols: flags(["udp", "udp-mcast", "tcp"], {
      ...FIXED,
      default: ["udp", "tcp"],
      option: false,
      summary: "How the media may be sent; TCP is asked for first",
    }),
    latency: int({
      ...FIXED,
      default: 200,
      min: 0,
      max: 60_000,
      summary: "Milliseconds that are gathered before the first frame",
    }),
    timeout: int({ ...FIXED, default: 5_000_000, min: 100_000, summary: "Microseconds that the server may be silent" }),
    retries: int({ ...FIXED, default: 16, min: 0, summary: "How often in a row a lost connection is made again" }),
  },
  class: RtspSource,
  node: "rtsp-source",
  module: "rtsp",
});
