/** Where a conversion's bytes go. Whatever happens, no half-written file is left, and none that was there is lost. */
import { type Fields, files } from "../../../ffi/mod.ts";
import { type Element, makeElement } from "../../core/kit.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import type { Form } from "../../encoding/containers.ts";
import { MediaError } from "../../values/errors.ts";
import { printable } from "../../values/text.ts";
import type { Request } from "./request.ts";

export interface Output {
  /** What errors call it. */
  readonly name: string;
  /** It ends the pipeline. */
  readonly sink: Element;
  /** Readies it, and gives the form to write and what the muxer must know. */
  begin(isLive: boolean): { form: Form; settings: Fields };
  /** Passes the bytes on, where that is JavaScript's job. */
  pump?(): Promise<void>;
  /** The muxer has closed. Gives the bytes that were written. */
  finish(): Promise<number> | number;
  /** Undoes all, unless it `keepsRecording` and has one. Returns whether it has kept one. */
  abandon(reason: unknown, keepsRecording: boolean): boolean;
}

const [FILE_TYPE, REGULAR_FILE, FOLDER, PERMISSIONS] = [0o170000, 0o100000, 0o040000, 0o777];
const AT_ONCE = { sync: false, async: false, "enable-last-sample": false };
const ERROR_CODES: Readonly<Record<string, string>> = {
  ENOSPC: "no-space-left",
  ENOENT: "not-found",
  EACCES: "permission",
  NotCapable: "permission",
};

function writeFault(name: string, cause: unknown): MediaError {
  if (cause instanceof MediaError) return cause;
  const { code, name: kind, message = String(cause) } = Object(cause);
  return new MediaError(ERROR_CODES[code] ?? ERROR_CODES[kind] ?? "write", `Cannot write ${name}: ${message}`, {
    cause,
  });
}

export function makeOutput({ output, container, overwrite = false }: Request): Output {
  if (typeof output !== "string") return streamOutput(output);
  const type = (files().status(output)?.mode ?? REGULAR_FILE) & FILE_TYPE;
  if (type === FOLDER) throw new MediaError("is-a-directory", `Cannot write ${printable(output)}: it is a folder`);
  return type === REGULAR_FILE ? new FileOutput(output, container.format === "hls", overwrite) : deviceOutput(output);
}

function streamOutput(stream: WritableStream<Uint8Array>): Output {
  const [name, sink, writer] = ["the given stream", new AppSink(), stream.getWriter()];
  const refused = (cause: unknown) => Promise.reject(writeFault(name, cause));
  sink.set({ ...AT_ONCE, "max-bytes": 1 << 20 });
  let size = 0;
  return {
    name,
    sink,
    begin: (isLive) => ({ form: "stream", settings: { flush_packets: isLive ? 1 : undefined } }),
    async pump() {
      for await (const { data } of sink) {
        size += data.length;
        await writer.write(data.slice()).catch(refused);
      }
    },
    finish: () => writer.close().then(() => size, refused),
    abandon(reason) {
      writer.abort(reason).catch(() => {});
      return false;
    },
  };
}

/** A pipe or a device is written to as it is, since it cannot be replaced. */
function deviceOutput(path: string): Output {
  const sink = makeElement("filesink", { ...AT_ONCE, location: path });
  let size = 0;
  sink.sinkPads[0].addProbe(["event"], () => void (size = Number(sink.queryPosition("bytes") ?? size)));
  const begin = () => ({ form: "stream" as const, settings: {} });
  return { name: printable(path), sink, begin, finish: () => size, abandon: () => false };
}

/**
 * It is written in a hidden folder beside its place, and moved there once it is whole. A recording must outlive its
 * process, so that is written in place, and what it replaces waits in the hidden folder.
 */
class FileOutput implements Output {
  readonly name: string;
  readonly sink: Element = makeElement("fakesink", AT_ONCE);
  readonly #folder: string;
  readonly #file: string;
  /** What the names of its segments begin with, if it has any. They need no escaping in a playlist. */
  readonly #segments: string | undefined;
  readonly #overwrites: boolean;
  readonly #stage: string;
  #isInPlace = false;

  constructor(path: string, hasSegments: boolean, overwrites: boolean) {
    this.name = printable(path);
    // A link is written through.
    const real = files().status(path) ? files().realPath(path) : path;
    const slash = real.lastIndexOf("/");
    [this.#folder, this.#file] = [real.slice(0, slash), real.slice(slash + 1)];
    const stem = this.#file.replace(/\.[^.]*$/, "").replace(
      /[^\w.-]/gu,
      (odd) => `_${odd.codePointAt(0)!.toString(16)}`,
    );
    this.#segments = hasSegments ? `${stem}-` : undefined;
    this.#overwrites = overwrites;
    this.#stage = `${this.#folder}/.playline-${Math.random().toString(36).slice(2)}`;
    if (((files().status(`${this.#folder}/`)?.mode ?? 0) & FILE_TYPE) !== FOLDER) {
      throw new MediaError("not-found", `Cannot write ${this.name}: there is no such folder`);
    }
    this.#attempt(() => {
      this.#refuseToReplace();
      files().makeFolder(this.#stage);
    });
  }

  begin(isLive: boolean): { form: Form; settings: Fields } {
    if (isLive) {
      this.#attempt(() => {
        this.#refuseToReplace();
        this.#move(this.#folder, this.#stage);
      });
    }
    this.#isInPlace = isLive;
    const folder = isLive ? this.#folder : this.#stage;
    const place = this.#segments
      ? { folder, playlist: this.#file, hls_segment_filename: `${this.#segments}%05d.ts` }
      : { location: `${folder}/${this.#file}` };
    return {
      form: isLive ? "recording" : "file",
      settings: { ...place, seekable: true, flush_packets: Number(isLive) },
    };
  }

  finish(): number {
    return this.#attempt(() => {
      const [newer, older] = this.#isInPlace ? [this.#folder, this.#stage] : [this.#stage, this.#folder];
      const written = this.#filesIn(newer);
      if (!written.includes(this.#file)) {
        throw new MediaError("empty", `Cannot write ${this.name}: nothing came for it`);
      }
      const former = files().status(`${older}/${this.#file}`);
      if (former) files().setMode(`${newer}/${this.#file}`, former.mode & PERMISSIONS);
      if (!this.#isInPlace) {
        this.#refuseToReplace();
        this.#move(this.#stage, this.#folder);
        for (const name of this.#filesIn(this.#folder)) {
          if (!written.includes(name)) files().remove(`${this.#folder}/${name}`);
        }
      }
      files().remove(this.#stage);
      return written.reduce((size, name) => size + files().status(`${this.#folder}/${name}`)!.size, 0);
    });
  }

  abandon(_reason: unknown, keepsRecording: boolean): boolean {
    const isKept = this.#isInPlace && keepsRecording && Boolean(files().status(`${this.#folder}/${this.#file}`)?.size);
    try {
      if (this.#isInPlace && !isKept) {
        for (const name of this.#filesIn(this.#folder)) files().remove(`${this.#folder}/${name}`);
        this.#move(this.#stage, this.#folder);
      }
      files().remove(this.#stage);
    } catch {
      // The failure that led here is the one to tell of.
    }
    return isKept;
  }

  /** Its own files there, with the playlist after its segments. */
  #filesIn(folder: string): string[] {
    const prefix = this.#segments;
    const isSegment = (name: string) => name.startsWith(prefix!) && /^\d{5,}\.ts$/.test(name.slice(prefix!.length));
    const segments = prefix ? files().list(`${folder}/`).filter(isSegment) : [];
    return files().status(`${folder}/${this.#file}`) ? [...segments, this.#file] : segments;
  }

  #move(from: string, to: string): void {
    for (const name of this.#filesIn(from)) files().rename(`${from}/${name}`, `${to}/${name}`);
  }

  #refuseToReplace(): void {
    const name = this.#overwrites ? undefined : this.#filesIn(this.#folder).at(-1);
    if (name === undefined) return;
    const what = name === this.#file ? "it" : `its segment ${name}`;
    throw new MediaError("exists", `Cannot write ${this.name}: ${what} exists already. Set "overwrite" to replace it`);
  }

  #attempt<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (cause) {
      throw writeFault(this.name, cause);
    }
  }
}
