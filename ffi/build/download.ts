/** The C sources for a Deno that cannot import them: fetched from beside this module, once, and kept in the cache. */
import { MediaError } from "../../src/values/errors.ts";
import { publish, readableCaches } from "./cache.ts";
import { FINGERPRINT } from "./fingerprint.ts";
import { runtime } from "../runtime/runtime.ts";

const FILE = `sources-${FINGERPRINT}.json`;
const REQUESTS_AT_ONCE = 8;

function fromCache(): Record<string, string> | undefined {
  const { files } = runtime();
  for (const folder of readableCaches()) {
    try {
      return JSON.parse(new TextDecoder().decode(files.read(`${folder}/${FILE}`)));
    } catch {
      // It is absent, or was cut short.
    }
  }
}

async function fetchText(path: string): Promise<string> {
  const response = await fetch(new URL(path, import.meta.url));
  const text = await response.text();
  if (!response.ok) throw new Error(`${response.url} gave ${response.status}`);
  return text;
}

async function fromServer(): Promise<Record<string, string>> {
  const { protocol, host } = new URL(import.meta.url);
  if (protocol !== "file:" && Deno.permissions.querySync({ name: "net", host }).state !== "granted") {
    const reason = `Deno ${Deno.version.deno} has to download Playline's C sources, once`;
    throw new MediaError("permission", `${reason}: run with --allow-net=${host}, or with Deno 2.8 or later`);
  }
  const paths = Array.from((await fetchText("shim_sources.ts")).matchAll(/^ {2}"(.*)":/gm), (match) => match[1]);
  const sources = Object.fromEntries(paths.map((path) => [path, ""]));
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, async () => {
    for (let path = paths.pop(); path; path = paths.pop()) sources[path] = await fetchText(`../../c-shim/${path}`);
  }));
  return sources;
}

/** The sources by their paths under c-shim/, or why they cannot be had. */
export async function downloadSources(): Promise<Record<string, string> | Error> {
  try {
    runtime().demandPermission("load");
    const cached = fromCache();
    if (cached) return cached;
    runtime().demandPermission("build");
    const sources = await fromServer();
    publish(FILE, JSON.stringify(sources));
    return sources;
  } catch (cause) {
    if (cause instanceof MediaError) return cause;
    return new MediaError("build", `Cannot download Playline's C sources: ${(cause as Error).message}`, { cause });
  }
}
