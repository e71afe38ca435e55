import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { describe, test } from "node:test";
import { type AppSink, type Bin, ElementFactory, parseLaunch, PlayBin } from "../../mod.ts";
import { runTool } from "../support/child.ts";
import { noDesktop, startDesktop } from "../support/desktop.ts";
import { generate, noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { setEnvironment } from "../support/process.ts";
import { runScript } from "../support/script.ts";
import { SAMPLE_RATE, SoundServer } from "../support/sound.ts";
import { tempPath } from "../support/temp.ts";
import { assertNear, samplesIn, spansHeard } from "./hearing.ts";

const desktop = (await startDesktop({ screen: false })).apply();
const { sound } = desktop;
const short = noiseFile({ seconds: 0.5 }), long = noiseFile({ seconds: 10 });
const [written, recorded] = [tempPath("written.raw"), tempPath("recorded.raw")];

/** ALSA's default is the test's sound server, by way of ALSA's plugin. The others write and read files. */
const ALSA_CONFIG_PATH = tempPath("asound.conf");
writeFileSync(
  ALSA_CONFIG_PATH,
  `pcm.default { type pulse server "${sound.address}" }
   pcm.monitor { type pulse server "${sound.address}" device "out.monitor" }
   pcm.disk { type file slave.pcm { type null } file "${written}" format raw }
   pcm.tape { type file slave.pcm { type null } file "/dev/null" infile "${recorded}" format raw }`,
);
setEnvironment({ ALSA_CONFIG_PATH, SDL_AUDIODRIVER: "pulseaudio" });

function playerOn(factory: string, uri: string, properties = {}): PlayBin {
  return new PlayBin({ uri, "audio-sink": ElementFactory.make(factory, properties) });
}

async function playOut(player: PlayBin): Promise<void> {
  await using _player = player;
  await player.play();
  await player.finished();
}

for (const factory of ["alsasink", "sdlaudiosink"]) {
  describe(factory, () => {
    test("every sample has been heard by the end", async () => {
      await using recorder = await sound.record();
      await playOut(playerOn(factory, short.path));
      assert.deepEqual(spansHeard(await recorder.waitForSilence(), short.samples), [[0, short.samples.length]]);
    });

    test("a pause loses nothing, a seek lands on its sample, and the position follows the sound", async () => {
      await using recorder = await sound.record();
      await using player = playerOn(factory, long.path);
      await player.play();
      await player.reached(0.4);
      await player.pause();
      const [[, paused]] = spansHeard(await recorder.waitForSilence(), long.samples);
      assertNear(paused / SAMPLE_RATE, player.position!, 0.1, "where the sound stopped");
      await player.play();
      await player.reached(0.8);
      await player.seek(9.5);
      await player.finished();
      const [first, second, ...others] = spansHeard(await recorder.waitForSilence(), long.samples);
      assert.deepEqual([first[0], first[1] > paused, second, others], [0, true, [samplesIn(9.5), samplesIn(10)], []]);
    });

    test("a device that does not exist is named in the error", async () => {
      const refusal = { code: "no-audio-output", message: /"attic"/ };
      await assert.rejects(playOut(playerOn(factory, short.path, { device: "attic" })), refusal);
    });
  });
}

describe("ALSA", () => {
  test("5.1 comes out in ALSA's order of channels", async () => {
    const path = generate("surround.wav", "-f lavfi -i aevalsrc=1/8|2/8|3/8|4/8|5/8|6/8:c=5.1:d=0.1 -c:a pcm_f32le");
    await playOut(playerOn("alsasink", path, { device: "disk" }));
    const samples = new Float32Array(new Uint8Array(readFileSync(written)).buffer);
    assert.equal(samples.length, 6 * 4410);
    assert.deepEqual(Array.from(samples.subarray(-6), (sample) => sample * 8), [1, 2, 5, 6, 3, 4]);
  });

  test("a device that cannot pause is given again what it had not played", async () => {
    const noPause = tempPath("no_pause.so");
    const input = new TextEncoder().encode("int snd_pcm_hw_params_can_pause(void *choices) { return 0; }");
    runTool(["cc", "-shared", "-fPIC", "-xc", "-", "-o", noPause], { input });
    await using recorder = await sound.record();
    const { code, stderr } = await runScript(
      `import { ElementFactory, PlayBin } from "playline";
       const sink = ElementFactory.make("alsasink", { "buffer-time": 1_000_000 });
       const player = new PlayBin({ uri: ${JSON.stringify(long.path)}, "audio-sink": sink });
       await player.play();
       await player.reached(0.3);
       await player.pause();
       await new Promise((resolve) => setTimeout(resolve, 200));
       await player.play();
       await player.reached(0.8);
       await player.stop();`,
      { env: { LD_PRELOAD: noPause } },
    );
    assert.equal(code, 0, stderr);
    // The plugin knows only roughly how far the server has got, where a sound card knows the very sample.
    const spans = spansHeard(await recorder.waitForSilence(), long.samples);
    assertNear(spans.reduce((sum, [from, to]) => sum + to - from, 0), spans.at(-1)![1], samplesIn(0.1), "the samples");
    assert.ok(spans.at(-1)![1] > samplesIn(0.6));
  });

  test("an output that goes away gives an error", async () => {
    const doomed = await SoundServer.start();
    const config = tempPath("asound.conf");
    writeFileSync(config, `pcm.default { type pulse server "${doomed.address}" }`);
    const { stdout, stderr } = await runScript(
      `import { parseLaunch } from "playline";
       const pipeline = parseLaunch("audiotestsrc ! alsasink");
       await pipeline.play();
       await pipeline.reached(0.1);
       process.kill(${doomed.server.pid}, "SIGKILL");
       await pipeline.finished().catch(({ code, message }) => console.log(code, message));
       await pipeline.stop();`,
      { env: { ALSA_CONFIG_PATH: config } },
    );
    assert.match(stdout + stderr, /^no-audio-output .*Lost the ALSA output "default".*\n$/);
  });

  async function record(source: string, seconds: number, meanwhile = async () => {}) {
    const caps = `audio/x-raw,format=F32LE,rate=${SAMPLE_RATE},channels=1`;
    await using pipeline = parseLaunch(`${source} ! ${caps} ! appsink sync=false`);
    await pipeline.play();
    const [samples, times]: number[][] = [[], []];
    let played: Promise<void> | undefined;
    for await (const { data, time } of pipeline.sinks[0] as AppSink) {
      times.push(time! - samples.length / SAMPLE_RATE);
      samples.push(...new Float32Array(data.slice().buffer));
      played ??= meanwhile();
      if (samples.length >= samplesIn(seconds)) break;
    }
    await played;
    return { samples: Float32Array.from(samples), times };
  }

  test("alsasrc gives a device's very samples, with times that count them", async () => {
    writeFileSync(recorded, new Uint8Array(long.samples.buffer));
    const { samples, times } = await record("alsasrc device=tape", 0.5);
    assert.deepEqual(samples, long.samples.subarray(0, samples.length));
    for (const time of times) assertNear(time, times[0], 1e-6, "a buffer's time");
  });

  test("alsasrc records what is being played", async () => {
    const source = "alsasrc device=monitor buffer-time=2000000";
    const { samples } = await record(source, 2, () => playOut(playerOn("pulsesink", short.path)));
    assert.equal(align(samples, short.samples).reduce((sum, { length }) => sum + length, 0), short.samples.length);
  });

  test("an input that does not exist is named in the error", async () => {
    await assert.rejects(record("alsasrc device=attic", 1), { code: "no-audio-input", message: /"attic".*arecord/ });
  });
});

describe("autoaudiosink", () => {
  const noServer = { PULSE_SERVER: noDesktop().PULSE_SERVER };
  const machines = {
    "a sound server": [{}, "pulsesink"],
    "ALSA alone": [noServer, "alsasink"],
    "only what SDL can reach": [
      {
        ...noServer,
        ALSA_CONFIG_PATH: "/dev/null",
        SDL_AUDIODRIVER: "disk",
        SDL_DISKAUDIOFILE: written,
        SDL_AUDIO_DISK_OUTPUT_FILE: written,
      },
      "sdlaudiosink",
    ],
  } as const;

  for (const [machine, [env, factory]] of Object.entries(machines)) {
    test(`plays all of the sound, unwarned, with ${machine}`, async () => {
      await using recorder = await sound.record();
      const { stdout, stderr } = await runScript(
        `import { PlayBin } from "playline";
         await using player = new PlayBin({ uri: ${JSON.stringify(short.path)}, flags: ["audio"], volume: 0.5 });
         player.bus.on("warning", ({ error }) => console.log(error.message));
         await player.play();
         await player.finished();
         console.log(player.getByName("audiosink").elements.map((sink) => sink.factoryName).join());`,
        { env },
      );
      assert.equal(stdout + stderr, `${factory}\n`);
      const heard = factory === "sdlaudiosink"
        ? new Float32Array(new Uint8Array(readFileSync(written)).buffer).filter((_, index) => index % 2 === 0)
        : await recorder.waitForSilence();
      const runs = align(heard, short.samples);
      assert.equal(runs.reduce((sum, { length }) => sum + length, 0), short.samples.length);
      for (const { gain } of runs) assertNear(gain, 0.5, 0.01, "the gain");
    });
  }

  test("with no output at all it warns once, of the sound server and of ALSA", async () => {
    const script = `import { play } from "playline"; await play(${JSON.stringify(short.path)}, { loop: 2 });`;
    const { stderr } = await runScript(script, { env: noDesktop() });
    assert.match(
      stderr,
      /^playline: Playing without sound\. Cannot reach the sound server.*ALSA output "default".*\n$/,
    );
  });

  test("each run begins with the sound server again", async () => {
    await using pipeline = parseLaunch("audiotestsrc num-buffers=2 ! autoaudiosink name=auto");
    const actual = async () => {
      await pipeline.pause();
      const [{ factoryName }] = (pipeline.getByName("auto") as Bin).elements;
      pipeline.setState("ready");
      return factoryName;
    };
    const again = setEnvironment(noServer);
    const first = await actual().finally(() => setEnvironment(again));
    assert.deepEqual([first, await actual()], ["alsasink", "pulsesink"]);
  });
});
