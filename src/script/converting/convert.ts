import { untilBuilt } from "../../core/kit.ts";
import { admit } from "../admission.ts";
import { type MediaInput, toInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";
import { invalid } from "../options.ts";
import type { Conversion, Converted, ConvertOptions } from "./conversion.ts";

const loadJob = lazily(() => import("./job.ts"));
const loadRequest = lazily(() => import("./request.ts"));

/**
 * Writes media to a file or a stream. It copies each stream that it can, and encodes the rest. A list is joined, and a
 * live input is recorded. It never throws: a wrong argument rejects.
 */
export function convert(
  input: MediaInput | readonly MediaInput[],
  output: string | URL | WritableStream<Uint8Array>,
  options: ConvertOptions = {},
): Conversion {
  const stopping = new AbortController();
  async function run(): Promise<Converted> {
    const given: readonly MediaInput[] = Array.isArray(input) ? input : [input];
    if (given.length === 0) throw invalid("convert has nothing to join: its list is empty");
    const inputs = given.map((each) => toInput("convert", each, true));
    try {
      const [{ Job }, { checkRequest }] = await Promise.all([loadJob(), loadRequest()]);
      const request = checkRequest(output, options);
      await untilBuilt(["encode"], request);
      // A stream takes what is written at its own pace.
      using _turn = typeof output === "string" || output instanceof URL
        ? await admit("convert", inputs[0], request.signal)
        : undefined;
      return await new Job(inputs, request, stopping.signal).run();
    } finally {
      for (const each of inputs) each.close?.();
    }
  }
  const outcome = run();
  return Object.assign(outcome, {
    stop(): Promise<Converted> {
      stopping.abort();
      return outcome;
    },
  });
}
