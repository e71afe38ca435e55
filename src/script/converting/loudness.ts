/** Integrated loudness, as ITU-R BS.1770 defines it, and the filters that reach one. */
import type { AudioSample } from "../../core/kit.ts";

const RATE = 48_000;
/** A block is four of these. */
const STEP = RATE / 10;
const [ABSOLUTE_GATE, RELATIVE_GATE] = [-70, -10];
/** Leaves room for what an encoder adds to the peaks. */
const LIMITER = "alimiter=limit=0.89:level=false:latency=true";

/** Weights sound as the ear does: a shelf for the head, and then a high pass. */
export const WEIGHTING = `aresample=${RATE},aformat=sample_fmts=dbl,` +
  "biquad=b0=1.53512485958697:b1=-2.69169618940638:b2=1.19839281085285:a0=1:a1=-1.69065929318241:a2=0.73248077421585," +
  "biquad=b0=1:b1=-2:b2=1:a0=1:a1=-1.99004745483398:a2=0.99007225036621,aformat=sample_fmts=flt";

const toLoudness = (power: number) => -0.691 + 10 * Math.log10(power);
const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The LFE does not count, and speakers behind the listener count more. */
function weightsOf(channels: number): number[] {
  const front = channels > 5 ? [1, 1, 1, 0] : channels === 4 ? [1, 1] : [1, 1, 1];
  return Array.from({ length: channels }, (_, channel) => front[channel] ?? 1.41);
}

/** In LUFS, of sound that has been through {@link WEIGHTING}. Undefined for silence. */
export async function measureLoudness(chunks: AsyncIterable<AudioSample>): Promise<number | undefined> {
  const steps: number[] = [];
  let [energy, count] = [0, 0];
  for await (const chunk of chunks) {
    const [samples, weights] = [chunk.toFloat32(), weightsOf(chunk.channels)];
    for (let at = 0; at < samples.length;) {
      for (const weight of weights) energy += weight * samples[at] * samples[at++];
      if (++count < STEP) continue;
      steps.push(energy / STEP);
      energy = count = 0;
    }
  }
  const whole = (steps.reduce((sum, power) => sum + power, 0) * STEP + energy) / (steps.length * STEP + count);
  const blocks = steps.length < 4 ? [whole] : steps.slice(3).map((_, index) => mean(steps.slice(index, index + 4)));
  const heard = blocks.filter((power) => toLoudness(power) > ABSOLUTE_GATE);
  const gate = toLoudness(mean(heard)) + RELATIVE_GATE;
  return heard.length > 0 ? toLoudness(mean(heard.filter((power) => toLoudness(power) > gate))) : undefined;
}

/** For sound that has been measured: one gain for all of it. */
export function gainGraph(measured: number, wanted: number): string {
  return `volume=${(wanted - measured).toFixed(2)}dB${wanted > measured ? `,${LIMITER}` : ""}`;
}

/** For sound that can be read only once: a gain that follows it. */
export function followingGraph(wanted: number): string {
  return `loudnorm=I=${wanted}:TP=-1:LRA=20`;
}
