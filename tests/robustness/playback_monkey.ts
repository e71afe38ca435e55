// Does random things to what play() returns, and checks that every promise settles and that it still plays afterwards.
// Usage: playback_monkey.ts ROUNDS [SEED]. The seed fixes the choices; the threads' timing still varies.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { excerpt, type MediaInput, play, rawAudio } from "../../mod.ts";
import { generate, noiseFile } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { Random } from "../values/random.ts";

const STEPS = 25;
const rounds = Number(process.argv[2]);
const seed = Number(process.argv[3] ?? Date.now() % 2 ** 31);
const random = new Random(seed);
console.log(`seed ${seed}`);

const PICTURE = "-f lavfi -i testsrc2=s=64x48:r=25:d=1";
const [subtitles, list, absent] = [tempPath("a.srt"), tempPath("list.m3u"), tempPath("absent.wav")];
writeFileSync(subtitles, "1\n00:00:00,000 --> 00:00:00,500\nHello\n");
const film = generate("film.mkv", `${PICTURE} -f lavfi -i sine=d=1 -i ${subtitles} -map 0 -map 1 -map 2 -g 5`);
const silent = generate("silent.mp4", PICTURE);
const song = generate("song.opus", "-f lavfi -i sine=d=1 -metadata title=Song");
const blip = noiseFile({ seconds: 0.05 }).path;
const last = noiseFile({ seconds: 0.1 }).path;
writeFileSync(list, `${blip}\n${absent}\n${song}\n`);

const inputs: (() => MediaInput)[] = [
  ...[film, silent, song, blip, list, absent].map((path) => () => path),
  () => excerpt(random.pick([film, song]), { start: 0.8 }),
  () => readFileSync(song),
  () => new Blob([readFileSync(blip)]).stream(),
  () => rawAudio([new Int16Array(800)], { rate: 8000 }),
];
const anInput = () => random.pick(inputs)();
const toss = () => random.below(2) === 0;

async function playRound(round: number): Promise<void> {
  const options = { loop: toss(), shuffle: toss(), paused: toss(), normalize: toss(), controls: toss() };
  const playback = play([anInput(), anInput(), film], {
    ...options,
    crossfade: random.pick([0, 0.2]),
    onError({ code, message }) {
      assert.equal(code, "not-found", message);
      sometimesAct();
    },
    onWarning: assert.ifError,
    onProgress: sometimesAct,
  });
  const actions: Record<string, () => unknown> = {
    pause: () => playback.pause(),
    resume: () => playback.resume(),
    seek: () => playback.seek(random.below(12) / 10),
    next: () => playback.next(),
    previous: () => playback.previous(),
    add: () => playback.add(anInput()),
    fade: () => playback.fade(random.below(2), 0.02),
    reached: () => playback.reached(random.below(5) / 10),
    rate: () => playback.rate = random.pick([0.5, 1, 2]),
    muted: () => playback.muted = toss(),
    read: () => [playback.position, playback.duration, playback.item?.tags],
  };
  const unsettled = new Set<{ name: string }>();
  const done: string[] = [];
  let calm = false;

  function act(): void {
    const call = { name: random.pick(Object.keys(actions)) };
    done.push(call.name);
    unsettled.add(call);
    Promise.resolve(actions[call.name]())
      .catch((error) => assert.equal(error.code, "not-seekable", `${call.name}: ${error.stack}`))
      .finally(() => unsettled.delete(call));
  }
  function sometimesAct(): void {
    if (!calm && random.below(3) === 0) act();
  }
  const pending = () => [...unsettled].map(({ name }) => name);
  const story = (what: string) => () =>
    `${what} in round ${round}: ${playback.state} at ${playback.position} of ${playback.item?.input}, ` +
    `with ${JSON.stringify(options)} and ${pending()} pending, after ${done}`;
  const isOver = () => playback.state === "ended";

  for (const event of ["item", "tags", "state", "cue"]) playback.on(event as "item", sometimesAct);
  for (let step = 0; step < STEPS; step++) {
    act();
    if (toss()) await sleep(random.below(25));
  }
  calm = true;
  // Every third one is stopped in the middle of it all. The others must settle by themselves, and then play on.
  if (round % 3 > 0) {
    await until(() => pending().every((name) => name === "reached"), story("the commands to settle"));
    playback.add(last);
    playback.rate = 2;
    playback.resume();
    const [item, position] = [playback.item, playback.position ?? 0];
    const hasMoved = () => playback.item !== item || playback.position! > position + 0.02;
    await until(() => isOver() || (playback.state === "playing" && hasMoved()), story("it to play on"));
  }
  await playback.stop();
  await playback;
  await until(() => unsettled.size === 0, story("the stop to settle everything"));
}

for (let round = 0; round < rounds; round++) await playRound(round);
console.log("survived");
