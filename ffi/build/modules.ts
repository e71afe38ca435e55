/** What to install, by family of distributions. Ubuntu's names are Debian's. */
export interface Packages {
  readonly debian: readonly string[];
  readonly fedora: readonly string[];
  readonly arch: readonly string[];
}

/** One shared object: the core, or a module. */
export interface NativePart {
  /** What it is for, as the subject of "… needs". */
  readonly summary: string;
  /** Its libraries, as pkg-config names them. */
  readonly libraries: readonly string[];
  readonly packages: Packages;
  /** Compiler flags beyond those that pkg-config gives. */
  readonly flags?: readonly string[];
  /** Folders of c-shim/modules/ that it is built with, besides its own. */
  readonly shares?: readonly string[];
}

/** What every use of Playline needs. Its sources are all of c-shim/ but the modules. */
export const CORE: NativePart = {
  summary: "reading and decoding media",
  libraries: ["libavformat", "libavcodec", "libavutil", "libswscale", "libswresample"],
  packages: {
    debian: ["libavformat-dev", "libavcodec-dev", "libavutil-dev", "libswscale-dev", "libswresample-dev"],
    fedora: ["ffmpeg-free-devel"],
    arch: ["ffmpeg"],
  },
};

/** The name of a module that needs a library of its own. */
export type OptionalModule = "sdl" | "pulse" | "alsa" | "filters" | "ass" | "capture" | "cdda" | "dvd" | "dbus";

/** The optional modules. Each may use the core's libraries as well as its own. */
export const OPTIONAL_MODULES: Readonly<Record<OptionalModule, NativePart>> = {
  sdl: {
    summary: "showing video in a window",
    libraries: ["sdl2", "x11"],
    shares: ["audio"],
    // Reading the vector intrinsics, which SDL.h includes, would take half of this module's build.
    flags: ["-DSDL_DISABLE_IMMINTRIN_H"],
    packages: {
      debian: ["libsdl2-dev", "libx11-dev"],
      fedora: ["SDL2-devel", "libX11-devel"],
      arch: ["sdl2-compat", "libx11"],
    },
  },
  pulse: {
    summary: "playing and recording sound",
    libraries: ["libpulse"],
    shares: ["audio"],
    packages: { debian: ["libpulse-dev"], fedora: ["pulseaudio-libs-devel"], arch: ["libpulse"] },
  },
  alsa: {
    summary: "playing and recording sound with no sound server",
    libraries: ["alsa"],
    shares: ["audio"],
    packages: { debian: ["libasound2-dev"], fedora: ["alsa-lib-devel"], arch: ["alsa-lib"] },
  },
  filters: {
    summary: "filtering audio and video",
    libraries: ["libavfilter"],
    packages: { debian: ["libavfilter-dev"], fedora: ["libavfilter-free-devel"], arch: ["ffmpeg"] },
  },
  ass: {
    summary: "drawing subtitles and text",
    libraries: ["libass"],
    packages: { debian: ["libass-dev"], fedora: ["libass-devel"], arch: ["libass"] },
  },
  capture: {
    summary: "capturing from cameras",
    libraries: ["libavdevice"],
    packages: { debian: ["libavdevice-dev"], fedora: ["libavdevice-free-devel"], arch: ["ffmpeg"] },
  },
  cdda: {
    summary: "reading audio CDs",
    libraries: ["libcdio_paranoia", "libcdio_cdda", "libcdio"],
    shares: ["disc"],
    packages: {
      debian: ["libcdio-paranoia-dev", "libcdio-cdda-dev", "libcdio-dev"],
      fedora: ["libcdio-paranoia-devel", "libcdio-devel"],
      arch: ["libcdio-paranoia", "libcdio"],
    },
  },
  dvd: {
    summary: "reading DVDs",
    libraries: ["dvdread"],
    shares: ["disc"],
    packages: { debian: ["libdvdread-dev"], fedora: ["libdvdread-devel"], arch: ["libdvdread"] },
  },
  dbus: {
    summary: "answering the desktop's media keys",
    libraries: ["dbus-1"],
    packages: { debian: ["libdbus-1-dev"], fedora: ["dbus-devel"], arch: ["dbus"] },
  },
};

/** The name of a module that needs only what the core does. To a user it is a part of the core that is built later. */
export type CoreModule =
  | "network"
  | "rtsp"
  | "subtitles"
  | "encode"
  | "files"
  | "sockets"
  | "mixer"
  | "synth"
  | "patterns"
  | "picture"
  | "effects"
  | "routing";

function coreModule(summary: string, ...shares: string[]): NativePart {
  return { ...CORE, summary, shares };
}

/** Every module. */
export const MODULES: Readonly<Record<ModuleName, NativePart>> = {
  ...OPTIONAL_MODULES,
  network: coreModule("reading http, https, HLS and DASH"),
  rtsp: coreModule("reading RTSP"),
  subtitles: coreModule("reading files of subtitles"),
  encode: coreModule("encoding and muxing", "packing"),
  files: coreModule("writing files, and reading raw or numbered ones", "packing"),
  sockets: coreModule("sending and receiving over sockets", "packing"),
  mixer: coreModule("mixing audio and video"),
  synth: coreModule("synthesizing sound"),
  patterns: coreModule("drawing test patterns"),
  picture: coreModule("deinterlacing video and adjusting its colours"),
  effects: coreModule("applying effects"),
  routing: coreModule("joining, gating and watching streams"),
};

/** The name of a module, and of its folder in c-shim/modules/. */
export type ModuleName = OptionalModule | CoreModule;

/** Whether a machine that runs the core may still lack this module. */
export function isOptional(name: ModuleName | undefined): name is OptionalModule {
  return name !== undefined && Object.hasOwn(OPTIONAL_MODULES, name);
}

/** The core's name, or a module's. */
export type PartName = "core" | ModuleName;

/** Each family's name, and its command that installs packages. */
export const INSTALLERS: Readonly<Record<keyof Packages, { name: string; command: string }>> = {
  debian: { name: "Debian, Ubuntu", command: "apt install" },
  fedora: { name: "Fedora", command: "dnf install" },
  arch: { name: "Arch", command: "pacman -S" },
};

/** The commands that install `packages`, on one line. */
export function installHint(packages: Packages): string {
  return Object.entries(INSTALLERS)
    .map(([family, { name, command }]) => `${name}: ${command} ${packages[family as keyof Packages].join(" ")}`)
    .join("; ");
}
