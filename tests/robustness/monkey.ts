// Does random things to a player, and checks that every promise settles and that it still plays afterwards.
// Usage: monkey.ts STEPS [SEED]. The seed fixes the choices; the threads' timing still varies.
import assert from "node:assert/strict";
import process from "node:process";
import { ElementFactory, MediaError, parseBin, PlayBin } from "../../mod.ts";
import { generate, noiseFile } from "../support/media.ts";
import { collectGarbage } from "../support/process.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { Random } from "../values/random.ts";

const steps = Number(process.argv[2]);
const seed = Number(process.argv[3] ?? Date.now() % 2 ** 31);
const random = new Random(seed);
console.log(`seed ${seed}`);

const PICTURE = "-f lavfi -i testsrc2=s=64x48:r=25:d=1";
const twoTracks = generate(
  "two.mkv",
  `${PICTURE} -f lavfi -i sine=d=1 -f lavfi -i sine=880:d=1 -map 0 -map 1 -map 2 -g 5`,
);
const uris = [
  twoTracks,
  generate("clip.ts", `${PICTURE} -f lavfi -i sine=d=1 -c:v h264 -g 10`),
  generate("silent.mp4", PICTURE),
  noiseFile({ seconds: 0.05 }).path,
  generate("song.opus", "-f lavfi -i sine=d=1 -metadata title=Song"),
  tempPath("absent.mp4"),
  import.meta.filename!,
];

const unsettled = new Map<Promise<unknown>, string>();
const kept = [];
let player = makePlayer();
let depth = 0;
let calm = false;
/** In every other round. A branch that is half started or half stopped refuses a seek, and rightly. */
let hasBranches = false;

/** These would say that the player has tripped over itself. Every file here that plays can seek. */
function checkCause({ code, message }: MediaError, name: string) {
  const isOwnFault = ["not-linked", "failed", "no-such-pad"].includes(code) || /video-output|playsink/.test(message) ||
    (code === "not-seekable" && !hasBranches);
  assert.ok(!isOwnFault, `${name}: ${code}: ${message}`);
}

/** Any call may be refused, but only with a MediaError. */
function attempt(name: string, call: () => unknown) {
  const refused = (error) => {
    assert.ok(error instanceof MediaError, `${name}: ${error?.stack}`);
    checkCause(error, name);
  };
  try {
    const result = call();
    if (!(result instanceof Promise)) return;
    unsettled.set(result, name);
    result.catch(refused).finally(() => unsettled.delete(result));
  } catch (error) {
    refused(error);
  }
}

function sometimesAct(oneIn: number) {
  if (!calm && depth < 2 && random.below(oneIn) === 0) act();
}

function makePlayer() {
  const sink = () => {
    const made = ElementFactory.make("fakesink", { "signal-handoffs": true, sync: random.below(2) === 0 });
    made.on("handoff", (sample) => {
      if (random.below(50) === 0) kept[random.below(8)] = sample.keep();
      sometimesAct(60);
    });
    made.on("preroll-handoff", () => sometimesAct(30));
    made.sinkPads[0].addProbe(["event"], () => sometimesAct(100));
    return made;
  };
  const made = new PlayBin({ uri: twoTracks, "audio-sink": sink(), "video-sink": sink() });
  made.bus.on("message", () => sometimesAct(400));
  made.bus.setSyncHandler(() => sometimesAct(600));
  made.bus.on("error", ({ error }) => checkCause(error, "the bus"));
  for (const signal of ["deep-element-added", "deep-element-removed", "element-setup", "deep-notify"]) {
    made.on(signal, () => sometimesAct(400));
  }
  for (const signal of ["source-setup", "audio-changed", "video-changed", "about-to-finish", "do-latency"]) {
    made.on(signal, () => sometimesAct(12));
  }
  made.on("element-setup", (element) => {
    for (const signal of ["pad-added", "pad-removed", "no-more-pads"]) element.on(signal, () => sometimesAct(150));
  });
  made.on("about-to-finish", () => !calm && random.below(2) && attempt("next", () => made.uri = random.pick(uris)));
  return made;
}

const actions = {
  play: () => player.play(),
  playAgain: () => player.play(),
  pause: () => player.pause(),
  stop: () => player.stop(),
  setState: () => player.setState(random.pick(["null", "ready", "paused", "playing"])),
  seek: () => player.seek(random.below(120) / 100, { mode: random.pick(["accurate", "keyframe"]) }),
  segmentSeek: () => player.seek(0.1, { stop: 0.3, segment: true, flush: random.below(2) === 0 }),
  rate: () => player.seek(player.position ?? 0, { rate: random.pick([0.25, 1, 2, 4]) }),
  step: () => player.step(random.below(5) - 2),
  track: () => player.set("current-audio", random.below(2)),
  flags: () => player.set("flags", ["audio", "video", "text", "vis", "soft-volume"].filter(() => random.below(4) > 0)),
  uri: () => player.uri = random.pick(uris),
  wait: () => random.pick([() => player.finished(), () => player.reached(0.5), () => player.getState()])(),
  read:
    () => [player.position, player.duration, player.get("sample")?.data, kept[random.below(8)]?.data, player.toDot()],
  end: () => player.sendEvent({ type: "eos" }),
  addBranch() {
    if (!hasBranches) return;
    const branch = parseBin("audiotestsrc num-buffers=20 ! queue ! fakesink");
    branch.set("name", "branch");
    player.add(branch);
    branch.syncStateWithParent();
  },
  removeBranch() {
    const branch = player.getByName("branch");
    if (!branch) return;
    if (random.below(2)) branch.setState("null");
    branch.parent?.remove(branch);
    branch.setState("null");
  },
  rarely() {
    if (random.below(4) === 0) collectGarbage();
    if (random.below(3) > 0) return;
    const old = player;
    player = makePlayer();
    return old[Symbol.asyncDispose]().then(() => assert.equal(old.state, "null", "the state of a disposed player"));
  },
};

function act() {
  const name = random.pick(Object.keys(actions));
  depth++;
  attempt(name, actions[name]);
  depth--;
}

for (let step = 1; step <= steps; step++) {
  act();
  if (random.below(3) === 0) await new Promise((resolve) => setTimeout(resolve, random.below(6)));
  if (step % 50 > 0 && step < steps) continue;

  calm = true;
  actions.removeBranch();
  // Left alone, every change of state and every seek comes to an end.
  const steering = () => [...unsettled.values()].filter((name) => name !== "wait");
  await until(
    () => steering().length === 0,
    () => `${steering()} to settle by itself at step ${step}\n${player.toDot()}`,
  );
  await player.stop();
  await until(() => unsettled.size === 0, () => `${[...unsettled.values()]} to settle at step ${step}`);
  const sink = player.get("video-sink")!;
  let frames = 0;
  using _counting = sink.on("handoff", () => void frames++);
  for (const type of ["audio", "video"] as const) player.get(`${type}-sink`)!.set("sync", false);
  player.set({ uri: twoTracks, flags: ["audio", "video"] });
  await player.play();
  await player.finished({ signal: AbortSignal.timeout(30_000) });
  assert.equal(frames, 25, `frames at step ${step}`);
  sink.set("sync", true);
  calm = false;
  hasBranches = !hasBranches;
}
calm = true;
await player[Symbol.asyncDispose]();
console.log("survived");
