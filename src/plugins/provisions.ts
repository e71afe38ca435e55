/** What each module provides, as the IDs of installer details, and which packages bring an ID. */
import { isOptional, OPTIONAL_MODULES, type OptionalModule } from "../../ffi/mod.ts";
import {
  allElementNames,
  type ElementDeclaration,
  findDeclaration,
  missingPlugin,
  registeredDeclarations,
} from "../core/kit.ts";
import { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { didYouMean } from "../values/suggest.ts";

/** Debian's other build of libavcodec, which takes the usual one's place. */
export const EXTRA_CODECS = "libavcodec-extra";

/** All that this build has and the usual one lacks: the codecs whose libraries need version 3 of the GPL. */
const IN_EXTRA_CODECS = [
  /^(en|de)coder-audio\/AMR(-WB)?(,|;|$)/,
  /^decoder-text\/x-av-arib_caption(,|;|$)/,
  /^element-(amrnbenc|voamrwbenc|av(enc|dec)_lib(opencore_amr[nw]b|vo_amrwbenc))$/,
];

/** These run without their module, but then show and play nothing. */
const STAND_INS: Readonly<Record<string, OptionalModule>> = {
  autoaudiosink: "pulse",
  gconfaudiosink: "pulse",
  autovideosink: "sdl",
  gconfvideosink: "sdl",
};

function idsOf({ name, klass = "", schemes = [], pads = {} }: ElementDeclaration): string[] {
  const codecIds = (kind: "decoder" | "encoder", pad: string): string[] =>
    (pads[pad]?.caps.structures ?? []).map((format) =>
      `${kind}-${missingPlugin(kind, Caps.of(format)).structure.get("detail")}`
    );
  return [
    `element-${name}`,
    ...schemes.map((scheme) => `${klass.includes("Sink") ? "urisink" : "urisource"}-${scheme}`),
    .../Decoder|Demuxer/.test(klass) ? codecIds("decoder", "sink") : [],
    .../Encoder|Muxer/.test(klass) ? codecIds("encoder", "src") : [],
  ];
}

function optionalModuleOf({ module }: ElementDeclaration): OptionalModule | undefined {
  return isOptional(module) ? module : undefined;
}

/** The IDs that a module provides, or "core", or with no name all of them. */
export function providedIds(part?: string): string[] {
  const parts = ["core", ...Object.keys(OPTIONAL_MODULES)];
  if (part !== undefined && !parts.includes(part)) {
    const hint = didYouMean(part, parts) || `: there are ${parts.join(", ")}`;
    throw new MediaError("not-found", `No module "${part}"${hint}`);
  }
  // Only the core's elements depend on the FFmpeg at hand, so a module can be described where nothing is installed.
  const known = (part ?? "core") === "core"
    ? allElementNames().flatMap((name) => findDeclaration(name) ?? [])
    : registeredDeclarations();
  return [
    ...new Set(
      known.filter((each) => part === undefined || part === (optionalModuleOf(each) ?? "core")).flatMap(idsOf),
    ),
  ];
}

/** The module that provides an ID. */
export function moduleFor(id: string): OptionalModule | undefined {
  const declaration = registeredDeclarations().find((each) =>
    (optionalModuleOf(each) || Object.hasOwn(STAND_INS, each.name)) && idsOf(each).includes(id)
  );
  return declaration && (optionalModuleOf(declaration) ?? STAND_INS[declaration.name]);
}

/** The Debian packages that bring an ID. They come from tables alone, whatever the ID says. */
export function packagesFor(id: string): readonly string[] {
  if (IN_EXTRA_CODECS.some((pattern) => pattern.test(id))) return [EXTRA_CODECS];
  const module = moduleFor(id);
  return module ? OPTIONAL_MODULES[module].packages.debian : [];
}
