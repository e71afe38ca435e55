/** Shows a playback on the desktop as a media player, by the MPRIS specification. */
import { FASTEST, SLOWEST, type Subscription } from "../../core/kit.ts";
import {
  type Answer,
  BusService,
  type Call,
  dictionary,
  flag,
  objectPath,
  real,
  text,
  texts,
  type Typed,
  variant,
  whole,
} from "../../devices/session_bus.ts";
import type { Input } from "../inputs/input.ts";
import { type Insides, shortName } from "./insides.ts";
import { attempt, press } from "./keys.ts";

const PATH = "/org/mpris/MediaPlayer2";
const ROOT = "org.mpris.MediaPlayer2";
const PLAYER = `${ROOT}.Player`;
const PROPERTIES = "org.freedesktop.DBus.Properties";
const MICROSECONDS = 1e6;

interface Method {
  readonly owner: string;
  /** The signature of each argument. */
  readonly takes?: string;
  run(...values: never[]): void | Promise<void>;
}

export class MediaKeys implements Disposable {
  readonly #insides: Insides;
  readonly #name: string;
  readonly #service: BusService;
  readonly #subscriptions: Subscription[];
  /** The player's properties, as the desktop last heard of them. */
  #told: Record<string, Typed>;
  #track = 0;

  readonly #methods: Readonly<Record<string, Method>> = {
    Raise: { owner: ROOT, run: () => {} },
    Quit: { owner: ROOT, run: () => this.#insides.playback.stop() },
    Play: { owner: PLAYER, run: () => this.#insides.playback.resume() },
    Pause: { owner: PLAYER, run: () => this.#insides.playback.pause() },
    PlayPause: { owner: PLAYER, run: () => press("Space", this.#insides) },
    Stop: { owner: PLAYER, run: () => this.#insides.playback.stop() },
    Next: { owner: PLAYER, run: () => this.#insides.playback.next() },
    Previous: { owner: PLAYER, run: () => this.#insides.playback.previous() },
    Seek: {
      owner: PLAYER,
      takes: "x",
      run: (by: number) => this.#seek((this.#insides.playback.position ?? 0) + by / MICROSECONDS),
    },
    SetPosition: {
      owner: PLAYER,
      takes: "ox",
      run: (track: string, to: number) =>
        track === this.#trackId && to >= 0 ? this.#seek(to / MICROSECONDS) : undefined,
    },
  };

  constructor(insides: Insides, name: string) {
    const { playback } = this.#insides = insides;
    this.#name = name;
    this.#told = this.#properties(PLAYER);
    const word = name.replace(/[^\w-]+/g, "_").replace(/^\d/, "_$&").slice(0, 100);
    this.#service = new BusService(`${ROOT}.${name === "Playline" ? "playline" : word}`, (call) => this.#answer(call));
    this.#subscriptions = [
      playback.on("item", () => {
        this.#track++;
        this.#tellChanges();
      }),
      playback.on("tags", () => this.#tellChanges()),
      playback.on("state", () => this.#tellChanges()),
      insides.onChange((change) => {
        if (change === "position") this.#service.signal(PATH, PLAYER, "Seeked", this.#properties(PLAYER).Position);
        else this.#tellChanges();
      }),
    ];
  }

  [Symbol.dispose](): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#service.close();
  }

  get #trackId(): string {
    return `/playline/track/${this.#track}`;
  }

  #seek(to: number): Promise<void> {
    return this.#insides.playback.seek(Math.max(0, to));
  }

  #properties(owner: unknown): Record<string, Typed> {
    const { playback, player, wantsPause, hasNeighbour } = this.#insides;
    if (owner === ROOT) {
      return {
        Identity: text(this.#name),
        CanQuit: flag(true),
        CanRaise: flag(false),
        HasTrackList: flag(false),
        SupportedUriSchemes: texts([]),
        SupportedMimeTypes: texts([]),
      };
    }
    return owner !== PLAYER ? {} : {
      PlaybackStatus: text(wantsPause() ? "Paused" : "Playing"),
      Metadata: this.#metadata(),
      Position: whole((playback.position ?? 0) * MICROSECONDS),
      Volume: real(playback.muted ? 0 : playback.volume),
      Rate: real(playback.rate),
      MinimumRate: real(SLOWEST),
      MaximumRate: real(FASTEST),
      CanGoNext: flag(hasNeighbour(1)),
      CanGoPrevious: flag(true),
      CanSeek: flag(player.querySeeking()?.seekable ?? false),
      CanPlay: flag(true),
      CanPause: flag(true),
      CanControl: flag(true),
    };
  }

  #metadata(): Typed {
    const { playback: { item, duration }, heard } = this.#insides;
    const { title, artist, album } = item?.tags ?? {};
    return dictionary({
      "mpris:trackid": objectPath(this.#trackId),
      "mpris:length": duration === undefined ? undefined : whole(duration * MICROSECONDS),
      "xesam:title": item && text(title ?? shortName(heard()!.input as Input)),
      "xesam:artist": artist ? texts([artist]) : undefined,
      "xesam:album": album ? text(album) : undefined,
    });
  }

  /** Others work the position out for themselves. */
  #tellChanges(): void {
    const [before, now] = [this.#told, this.#told = this.#properties(PLAYER)];
    const changed = Object.entries(now).filter(([name, { tokens }]) => {
      return name !== "Position" && String(tokens) !== String(before[name].tokens);
    });
    if (changed.length === 0) return;
    const values = [text(PLAYER), dictionary(Object.fromEntries(changed)), texts([])];
    this.#service.signal(PATH, PROPERTIES, "PropertiesChanged", ...values);
  }

  #answer({ path, member, values }: Call): Answer {
    if (member === "Ping") return [];
    if (member === "Introspect") return [text(`<node>${this.#describe(path)}</node>`)];
    if (path !== PATH) return "UnknownMethod";
    if (member === "GetAll") return [dictionary(this.#properties(values[0]))];
    if (member === "Set") return this.#set(values[1], values[2]);
    if (member === "Get") {
      const properties = this.#properties(values[0]);
      return Object.hasOwn(properties, String(values[1]))
        ? [variant(properties[String(values[1])])]
        : "UnknownProperty";
    }
    if (!Object.hasOwn(this.#methods, member)) return "UnknownMethod";
    const { takes = "", run } = this.#methods[member];
    if (values.map((value) => typeof value === "number" ? "x" : "o").join("") !== takes) return "InvalidArgs";
    attempt(() => run(...values as never[]), this.#insides);
    return [];
  }

  #set(name: unknown, value: unknown): Answer {
    const { playback } = this.#insides;
    if (typeof value !== "number" || (name !== "Volume" && name !== "Rate")) return "InvalidArgs";
    if (name === "Volume") playback.volume = Math.min(10, Math.max(0, value));
    else if (value > 0) playback.rate = Math.min(FASTEST, Math.max(SLOWEST, value));
    else playback.pause();
    return [];
  }

  #describe(path: string): string {
    if (path !== PATH) {
      const above = path.replace(/\/?$/, "/");
      return PATH.startsWith(above) ? `<node name="${PATH.slice(above.length).split("/")[0]}"/>` : "";
    }
    return [ROOT, PLAYER].map((owner) => {
      const methods = Object.entries(this.#methods).filter(([, method]) => method.owner === owner)
        .map(([name, { takes = "" }]) => `<method name="${name}">${takes.replace(/./g, `<arg type="$&"/>`)}</method>`);
      const properties = Object.entries(this.#properties(owner)).map(([name, { signature }]) => {
        const access = name === "Volume" || name === "Rate" ? "readwrite" : "read";
        return `<property name="${name}" type="${signature}" access="${access}"/>`;
      });
      const signals = owner === PLAYER ? `<signal name="Seeked"><arg type="x"/></signal>` : "";
      return `<interface name="${owner}">${methods.join("")}${properties.join("")}${signals}</interface>`;
    }).join("");
  }
}
