import assert from "node:assert/strict";
import { copyFileSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { test } from "node:test";
import { installerDetail, installPlugins, isMissingPluginMessage, parseLaunch, updateRegistry } from "../../mod.ts";
import { startDesktop } from "../support/desktop.ts";
import { noiseFile } from "../support/media.ts";
import { align } from "../support/noise.ts";
import { runPlayline } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";
import { FakeProgram, hideLibrary, withEnvironment } from "./helpers.ts";

const desktop = (await startDesktop({ screen: false })).apply();

test("a module that was absent plays in the same process, once it is installed", async () => {
  const { env, reveal } = hideLibrary("libpulse");
  const helper = new FakeProgram("helper", reveal);
  using _ = withEnvironment({ ...env, GST_INSTALL_PLUGINS_HELPER: helper.path });
  const { path, samples } = noiseFile({ seconds: 0.2 });
  await using pipeline = parseLaunch`filesrc location=${path} ! decodebin ! pulsesink`;
  const details: string[] = [];
  pipeline.bus.on("element", (message) => isMissingPluginMessage(message) && details.push(installerDetail(message)));
  await assert.rejects(pipeline.play(), { code: "missing-plugin", message: /apt install libpulse-dev/ });
  await pipeline.stop();
  assert.match(details.join("\n"), /^gstreamer\|.*\|element-pulsesink$/);

  assert.equal(await installPlugins(details), "success");
  await updateRegistry();
  await using recorder = await desktop.sound.record();
  await pipeline.play();
  await pipeline.finished();
  assert.deepEqual(align(await recorder.waitForSilence(), samples).map((run) => run.length), [samples.length]);
});

test("playline play has the sound module installed, and then is heard", async () => {
  const { env, reveal } = hideLibrary("libpulse");
  const helper = new FakeProgram("helper", reveal);
  const { path, samples } = noiseFile({ seconds: 0.2 });
  await using recorder = await desktop.sound.record();
  const played = await runPlayline(["play", path], { env: { ...env, GST_INSTALL_PLUGINS_HELPER: helper.path } });
  assert.equal(played.code, 0, played.stderr);
  assert.deepEqual(helper.calls, [["gstreamer|1.0|playline|Playline element pulsesink|element-pulsesink"]]);
  assert.deepEqual(align(await recorder.waitForSilence(), samples).map((run) => run.length), [samples.length]);
});

test("playline play starts again if libavcodec has been replaced", async () => {
  await using loaded = parseLaunch("fakesrc ! fakesink");
  await loaded.pause();
  const [installed] = /\/\S*\/libavcodec\.so\S*/.exec(readFileSync("/proc/self/maps", "utf8"))!;
  const folder = tempFolder();
  const copy = join(folder, basename(installed).replace(/(\.so\.\d+).*/, "$1"));
  copyFileSync(installed, copy);
  const helper = new FakeProgram("helper", `rm '${copy}' || exit 1`);
  const env = { LD_LIBRARY_PATH: folder, GST_INSTALL_PLUGINS_HELPER: helper.path };
  const { code, stderr } = await runPlayline(["play", "gopher://localhost/a"], { env });
  assert.equal(stderr.match(/starting again/g)?.length, 1, stderr);
  assert.deepEqual([code, helper.calls.length], [1, 2]);
});
