/** Makes images of discs. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runTool } from "../support/child.ts";
import { ffmpeg, generate, indexedClip } from "../support/media.ts";
import { tempFolder, tempPath } from "../support/temp.ts";

export const CD_RATE = 44100;
export const SECTOR_SAMPLES = 588;

export interface CdTrack {
  sectors: number;
  /** Lines of the cue sheet. */
  text?: string;
  isData?: boolean;
}

/** A .cue and its .bin, with each track's interleaved samples. `text` is the cue sheet's for the whole disc. */
export function makeCd(tracks: CdTrack[], text = ""): { cue: string; samples: Int16Array[] } {
  let state = 1, start = 0;
  const random = () => (state = Math.imul(state, 1664525) + 1013904223) >> 16;
  const samples = tracks.map(({ sectors }) => Int16Array.from({ length: sectors * SECTOR_SAMPLES * 2 }, random));
  const digits = (value: number) => String(Math.floor(value)).padStart(2, "0");
  const entries = tracks.map((track, i) => {
    const index = [start / 75 / 60, start / 75 % 60, start % 75].map(digits).join(":");
    start += track.sectors;
    return `TRACK ${digits(i + 1)} ${track.isData ? "MODE1/2352" : "AUDIO"}\n${track.text ?? ""}\nINDEX 01 ${index}\n`;
  });
  const folder = tempFolder();
  writeFileSync(join(folder, "a disc.cue"), `${text}\nFILE "a disc.bin" BINARY\n${entries.join("")}`);
  writeFileSync(join(folder, "a disc.bin"), Buffer.concat(samples.map(({ buffer }) => new Uint8Array(buffer))));
  return { cue: join(folder, "a disc.cue"), samples };
}

export const PAL = { fps: 25, width: 352, height: 288 };
export const NTSC = { fps: 30000 / 1001, width: 352, height: 240 };

/** An `indexedClip` as a DVD holds it, with a tone of each of these frequencies as its sound tracks. */
export function makeVob(seconds: number, tones: number[], { format = PAL, codec = "ac3" } = {}): string {
  const inputs = tones.map((tone) => `-f lavfi -i sine=f=${tone}:r=48000:d=${seconds}`).join(" ");
  const maps = tones.map((_, i) => `-map ${i + 1}`).join(" ");
  const clip = indexedClip({ name: "clip.nut", seconds, ...format, options: "-c:v rawvideo" });
  const video = "-c:v mpeg2video -g 12 -bf 2 -q:v 4 -aspect 4:3 -maxrate 5M -bufsize 1835008";
  const options = `${inputs} -map 0 ${maps} ${video} -c:a ${codec} -ac 2 -f dvd`;
  return generate("clip.vob", ["-i", clip.path, ...options.split(" ")]);
}

export interface Subtitle {
  start: number;
  end: number;
  /** Of the box that it shows, as ffmpeg names colours. */
  colour: string;
}

/** A copy of a PAL `vob` that has subtitle stream `stream` too. */
export function addSubtitle(vob: string, stream: number, { start, end, colour }: Subtitle): string {
  const picture = tempPath("box.png"), script = tempPath("subtitles.xml"), result = tempPath("subtitled.vob");
  ffmpeg(["-f", "lavfi", "-i", `color=${colour}:s=320x120,format=rgba`, "-frames:v", "1", picture]);
  const cue = `<spu start="${start}" end="${end}" image="${picture}" xoffset="200" yoffset="228"/>`;
  writeFileSync(script, `<subpictures format="PAL"><stream>${cue}</stream></subpictures>`);
  // Deno's spawnSync writes all of its input before it reads any output, so a filter would block it.
  runTool(["sh", "-c", `spumux -s "$1" "$2" <"$3" >"$4"`, "sh", `${stream}`, script, vob, result]);
  return result;
}

/** The folder that holds a VIDEO_TS. Each of `titleSets` is what dvdauthor takes within `<titles>`. */
export function makeDvd(...titleSets: string[]): string {
  const folder = join(tempFolder(), "disc"), script = tempPath("disc.xml");
  mkdirSync(folder);
  const sets = titleSets.map((titles) => `<titleset><titles>${titles}</titles></titleset>`).join("");
  writeFileSync(script, `<dvdauthor dest="${folder}"><vmgm/>${sets}</dvdauthor>`);
  runTool(["dvdauthor", "-x", script], { env: { VIDEO_FORMAT: "PAL" } });
  return folder;
}

export function makeIso(folder: string, label: string): string {
  const path = tempPath("disc.iso");
  runTool(["genisoimage", "-quiet", "-dvd-video", "-V", label, "-o", path, folder]);
  return path;
}
