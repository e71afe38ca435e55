import { boolean, defineElement, double, readOnly, string } from "../../core/kit.ts";
import { AUDIO_SINK, AUDIO_SINK_PROPERTIES, AUDIO_SOURCE, AUDIO_SOURCE_PROPERTIES } from "./devices.ts";

const PULSE_PROPERTIES = {
  server: string({ fixedWhileRunning: true, summary: "The sound server's address; by default, the desktop's" }),
  "client-name": string({ default: "Playline", fixedWhileRunning: true, summary: "The name that the desktop shows" }),
  device: string({ summary: "The server's name for the device; by default it follows the desktop's choice" }),
  "current-device": readOnly(string({ live: true, summary: "The device that is in use" })),
};

export const pulsesink = defineElement({
  ...AUDIO_SINK,
  name: "pulsesink",
  summary: "Plays audio through PulseAudio or PipeWire",
  properties: {
    ...AUDIO_SINK_PROPERTIES,
    ...PULSE_PROPERTIES,
    volume: double({ default: 1, min: 0, max: 10, live: true, summary: "As in the desktop's mixer; 1.0 is 100%" }),
    mute: boolean({ default: false, live: true, summary: "Silences without changing volume" }),
  },
  node: "pulse-sink",
  module: "pulse",
});

export const pulsesrc = defineElement({
  ...AUDIO_SOURCE,
  name: "pulsesrc",
  summary: "Records audio through PulseAudio or PipeWire",
  properties: { ...PULSE_PROPERTIES, ...AUDIO_SOURCE_PROPERTIES },
  node: "pulse-source",
  module: "pulse",
});

const ALSA_DEVICE = string({
  default: "default",
  fixedWhileRunning: true,
  summary: `ALSA's name for the device, such as "hw:1" or "hdmi:CARD=vc4hdmi0"`,
});

const alsasink = defineElement({
  ...AUDIO_SINK,
  name: "alsasink",
  summary: "Plays audio through ALSA",
  properties: { ...AUDIO_SINK_PROPERTIES, device: ALSA_DEVICE },
  node: "alsa-sink",
  module: "alsa",
});

export const alsasrc = defineElement({
  ...AUDIO_SOURCE,
  name: "alsasrc",
  summary: "Records audio through ALSA",
  properties: { device: ALSA_DEVICE, ...AUDIO_SOURCE_PROPERTIES },
  node: "alsa-source",
  module: "alsa",
});

const sdlaudiosink = defineElement({
  ...AUDIO_SINK,
  name: "sdlaudiosink",
  summary: "Plays audio in stereo through SDL, on the driver that SDL_AUDIODRIVER names or the first that works",
  properties: {
    ...AUDIO_SINK_PROPERTIES,
    device: string({ fixedWhileRunning: true, summary: "SDL's name for the device; by default, its driver's choice" }),
  },
  node: "sdl-audio-sink",
  module: "sdl",
});

/** The outputs, in the order in which autoaudiosink tries them. */
export const AUDIO_OUTPUTS = [pulsesink, alsasink, sdlaudiosink] as const;

export const SOUND_ELEMENTS = { pulsesink, pulsesrc, alsasink, alsasrc, sdlaudiosink };
