// Plays a tune in two voices on polysynth, whose voices are its children.  Usage: tune.ts
import { InterpolationControlSource, parseLaunch } from "../mod.ts";

const BEAT = 0.15;
// In semitones from the A at 440 Hz.
const VOICES = [[3, 7, 10, 15, 10, 7, 3, 3], [-21, -21, -14, -14, -17, -17, -21, -21]];

await using pipeline = parseLaunch("polysynth name=synth voice0::volume=0.3 voice1::volume=0.3 ! autoaudiosink");
VOICES.forEach((notes, voice) => {
  const pitches = notes.map((note, beat) => [beat * BEAT, 440 * 2 ** (note / 12)] as const);
  pipeline.control(`synth::voice${voice}::freq`, new InterpolationControlSource(pitches, "none"), { absolute: true });
});
await pipeline.play();
await pipeline.reached(VOICES[0].length * BEAT);
