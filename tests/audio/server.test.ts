import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { describe, test } from "node:test";
import { type MediaError, PlayBin } from "../../mod.ts";
import { noDesktop, startDesktop } from "../support/desktop.ts";
import { noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { openDescriptors, threadNames } from "../support/process.ts";
import { runScript } from "../support/script.ts";
import { IS_PIPEWIRE, SAMPLE_RATE, SoundServer } from "../support/sound.ts";
import { until } from "../support/until.ts";
import { assertNear, audible, spansHeard } from "./hearing.ts";
import { playerWithSink, playThrough } from "./sink_player.ts";

const { sound } = (await startDesktop({ screen: false })).apply();
const short = noiseFile({ seconds: 0.1 }), long = noiseFile({ seconds: 30 });

/** Plugs in another output, until it is unplugged or disposed. */
function plugIn(name: string): { unplug(): void } & Disposable {
  const format = `format=float32le rate=${SAMPLE_RATE} norewinds=1`;
  let module: string | undefined = sound.pactl("load-module", "module-null-sink", `sink_name=${name} ${format}`).trim();
  const unplug = () => {
    if (module) sound.pactl("unload-module", module);
    module = undefined;
  };
  return { unplug, [Symbol.dispose]: unplug };
}

describe("outputs", () => {
  test("device chooses the output, also while playing", async () => {
    using _second = plugIn("second");
    await using first = await sound.record(), second = await sound.record("second");
    await using player = playerWithSink(long.path, { device: "second" });
    await player.play();
    await second.waitForSound();
    assert.equal(player.sink.get("current-device"), "second");
    assert.equal(audible(first.samples()).length, 0);

    const moved = new Promise((resolve) => player.sink.on("notify::current-device", resolve));
    player.sink.set("device", "out");
    await Promise.all([moved, first.waitForSound()]);
    assert.equal(player.sink.get("current-device"), "out");
  });

  test("the sound follows the default output, and the position follows the sound", async () => {
    using _second = plugIn("second");
    await using first = await sound.record(), second = await sound.record("second");
    await using player = new PlayBin({ uri: long.path });
    await player.play();
    await first.waitForSound();
    sound.pactl("set-default-sink", "second");
    await second.waitForSound();
    await second.waitForMore(0.2);
    await player.pause();
    const [, end] = spansHeard(await second.waitForSilence(), long.samples).at(-1)!;
    assertNear(end / SAMPLE_RATE, player.position!, 0.1, "where the sound stopped");
    sound.pactl("set-default-sink", "out");
  });

  test("when the output is unplugged, the sound moves to another", async () => {
    using second = plugIn("second");
    await using recorder = await sound.record();
    await using player = playerWithSink(long.path, { device: "second" });
    await player.play();
    second.unplug();
    await recorder.waitForSound();
    assert.equal(player.sink.get("current-device"), "out");
  });

  test("an output that does not exist is named in the error", async () => {
    await assert.rejects(playThrough(short.path, { device: "attic" }), { code: "no-audio-output", message: /"attic"/ });
  });
});

describe("a server that fails", () => {
  const faults: [string, (server: SoundServer) => unknown, RegExp][] = [
    ["is killed", ({ server }) => server.kill("SIGKILL"), /Lost the sound server/],
    ["loses its only output", (server) => server.pactl("unload-module", "module-null-sink"), /"out" has gone/],
  ];
  if (IS_PIPEWIRE) faults.pop(); // It puts a dummy in that output's place.
  for (const [fault, cause, message] of faults) {
    test(`one that ${fault} gives one error, and the player plays again`, async () => {
      const doomed = await SoundServer.start();
      await using player = playerWithSink(long.path, { server: doomed.address });
      const errors: MediaError[] = [];
      player.bus.on("error", ({ error }) => errors.push(error));
      await player.play();
      cause(doomed);
      await assert.rejects(player.finished(), { code: "no-audio-output", message });
      await Promise.all([player.stop(), doomed.stop()]);

      player.sink.set("server", sound.address);
      player.uri = short.path;
      await player.play();
      await player.finished();
      assert.equal(errors.length, 1);
    });
  }

  test("one that is frozen holds up neither pause nor stop", async () => {
    const frozen = await SoundServer.start();
    await using player = playerWithSink(long.path, { server: frozen.address });
    await player.play();
    process.kill(frozen.server.pid, "SIGSTOP");
    await player.pause();
    await player.stop();
    assert.equal(player.state, "null");
    process.kill(frozen.server.pid, "SIGCONT");
    await frozen.stop();
  });

  test("with none, pulsesink fails and names the address", async () => {
    const server = noDesktop().PULSE_SERVER!;
    await assert.rejects(playThrough(short.path, { server }), { code: "no-audio-output", message: /absent\.socket/ });
  });

  test("with none, a player warns once and keeps time", async () => {
    const { code, stdout, stderr } = await runScript(
      `import { PlayBin } from "playline";
       const player = new PlayBin({ uri: ${JSON.stringify(noiseFile({ seconds: 0.3 }).path)} });
       player.bus.on("warning", ({ error }) => console.log(error.code));
       await player.pause();
       const began = performance.now();
       await player.play();
       await player.finished();
       console.log(performance.now() - began >= 290, player.position);`,
      // libpulse would complain on the terminal of a setting that it does not know.
      { env: { ...noDesktop(), PULSE_CLIENTCONFIG: short.path } },
    );
    assert.deepEqual({ code, stdout, stderr }, { code: 0, stdout: "no-audio-output\ntrue 0.3\n", stderr: "" });
  });
});

describe("volume", () => {
  test("volume and mute hold from the first sample", async () => {
    await using recorder = await sound.record();
    // A desktop's server remembers both for each client's name.
    await playThrough(short.path, { mute: true, "client-name": "Muted" });
    await playThrough(short.path, { volume: 0.25, "client-name": "Quiet" });
    const runs = align(await recorder.waitForSilence(0.05), short.samples);
    assert.equal(runs.reduce((sum, run) => sum + run.length, 0), short.samples.length);
    for (const { gain } of runs) assertNear(gain, 0.25, 0.001, "the gain");
  });

  test("a change while playing is heard, and the mixer's is reported", async () => {
    await using recorder = await sound.record();
    await using player = playerWithSink(long.path);
    await player.play();
    player.sink.set("volume", 0.5);
    await recorder.waitFor((heard) => align(heard, long.samples).some(({ gain }) => gain < 0.51), "half the volume");

    const muted = new Promise((resolve) => player.sink.on("notify::mute", resolve));
    sound.pactl("set-sink-input-mute", sound.pactl("list", "short", "sink-inputs").split("\t")[0], "1");
    await muted;
    assert.deepEqual([player.sink.get("mute"), player.sink.get("volume")], [true, 0.5]);
  });
});

describe("the connection", () => {
  const clientsNamed = (name: string) =>
    sound.pactl("list", "clients").split(`application.name = "${name}"`).length - 1;

  test("is shared, and goes with its last user", async () => {
    await playThrough(short.path);
    const descriptors = openDescriptors();
    const players = [1, 2, 3].map(() => playerWithSink(long.path, { "client-name": "Jukebox" }));
    await Promise.all(players.map((player) => player.pause()));
    assert.ok(threadNames().includes("pl:pulse"));
    assert.equal(clientsNamed("Jukebox"), 1);

    await Promise.all(players.map((player) => player.stop()));
    assert.deepEqual(threadNames().filter((name) => name.startsWith("pl:pulse")), []);
    assert.deepEqual(openDescriptors().filter((target) => !descriptors.includes(target)), []);
    await until(() => clientsNamed("Jukebox") === 0, "the client to go");
  });

  const wakeUps = () =>
    readdirSync("/proc/self/task").map((task) => readFileSync(`/proc/self/task/${task}/status`, "utf8"))
      .filter((status) => status.startsWith("Name:\tpl:"))
      .map((status) => /^voluntary_ctxt_switches.*/m.exec(status)![0]).join();

  for (const state of ["paused", "finished"]) {
    test(`wakes no thread while ${state}`, async () => {
      await using recorder = await sound.record();
      await using player = playerWithSink(state === "paused" ? long.path : short.path);
      await player.play();
      await (state === "paused" ? player.pause() : player.finished());
      await until(async () => {
        const before = wakeUps();
        await recorder.waitForMore(0.7);
        return before !== "" && wakeUps() === before;
      }, "the threads to rest");
    });
  }
});
