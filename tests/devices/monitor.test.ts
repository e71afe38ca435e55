import assert from "node:assert/strict";
import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { type Device, DeviceMonitor, parseLaunch } from "../../mod.ts";
import { cameras } from "../../src/devices/cameras.ts";
import { startDesktop } from "../support/desktop.ts";
import { runPlayline, runScript } from "../support/script.ts";
import { isSilent, SoundServer } from "../support/sound.ts";
import { setEnvironment } from "../support/process.ts";
import { tempFolder, tempPath } from "../support/temp.ts";

const { sound } = (await startDesktop({ screen: false })).apply();
const facts = ({ name, deviceClass, isDefault }: Device) => [name, deviceClass, isDefault];

async function next({ bus }: DeviceMonitor): Promise<unknown[]> {
  const { type, device } = await bus.waitFor("message", { signal: AbortSignal.timeout(30_000) });
  return device ? [type, ...facts(device)] : [type];
}

function plugOutput(name: string): Disposable {
  const options = [`sink_name=${name}`, "norewinds=1", "sink_properties=device.description=Headphones"];
  const module = sound.pactl("load-module", "module-null-sink", ...options).trim();
  return { [Symbol.dispose]: () => void sound.pactl("unload-module", module) };
}

test("lists the devices of a class, and announces none of them", async () => {
  using audio = new DeviceMonitor("Audio"), inputs = new DeviceMonitor("Audio/Source");
  const expected = [["out", "Audio/Sink", true], ["out.monitor", "Audio/Source", true]];
  assert.deepEqual((await audio.getDevices()).map(facts), expected);
  const [input, ...others] = await inputs.getDevices();
  const element = input.createElement();
  assert.deepEqual([element.factoryName, element.get("device"), others], ["pulsesrc", "out.monitor", []]);
  assert.equal(audio.bus.pop(), undefined);
  assert.throws(() => new DeviceMonitor("Audio/Snk"), { code: "invalid-argument", message: /Audio\/Sink/ });
});

test("a plugged output is announced, plays, and is announced again when it goes", async () => {
  using monitor = new DeviceMonitor("Audio/Sink");
  await monitor.getDevices();
  {
    using _ = plugOutput("usb");
    const { device } = await monitor.bus.waitFor("device-added");
    assert.deepEqual([...facts(device), device.displayName], ["usb", "Audio/Sink", false, "Headphones"]);
    await using recorder = await sound.record("usb");
    await using pipeline = parseLaunch`audiotestsrc ! ${device.createElement()}`;
    await pipeline.play();
    await recorder.waitFor((samples) => !isSilent(samples), "the tone");
  }
  assert.deepEqual(await next(monitor), ["device-removed", "usb", "Audio/Sink", false]);
  assert.equal((await monitor.getDevices()).length, 1);
});

test("a change of default is announced, and moves the sound of an auto sink", async () => {
  using _ = plugOutput("second");
  // Or the default input would follow the output, and take the first recorder with it.
  sound.pactl("set-default-source", "out.monitor");
  using monitor = new DeviceMonitor("Audio/Sink");
  await monitor.getDevices();
  await using first = await sound.record(), second = await sound.record("second");
  await using pipeline = parseLaunch("audiotestsrc ! gconfaudiosink");
  await pipeline.play();
  await first.waitForSound();
  assert.ok(isSilent(second.samples()));
  sound.pactl("set-default-sink", "second");
  assert.deepEqual(await next(monitor), ["device-changed", "out", "Audio/Sink", false]);
  assert.deepEqual(await next(monitor), ["device-changed", "second", "Audio/Sink", true]);
  await Promise.all([second.waitForSound(), first.waitForSilence()]);
  sound.pactl("set-default-sink", "out");
});

test("devices come and go with their server", async () => {
  const socket = tempPath("socket");
  const undo = setEnvironment({ PULSE_SERVER: `unix:${socket}` });
  try {
    using monitor = new DeviceMonitor("Audio/Sink");
    assert.deepEqual(await monitor.getDevices(), []);
    assert.deepEqual(await next(monitor), ["warning"]);
    const server = await SoundServer.start();
    symlinkSync(server.address.replace("unix:", ""), socket);
    assert.deepEqual(await next(monitor), ["device-added", "out", "Audio/Sink", true]);
    await server.stop();
    assert.equal((await monitor.bus.waitFor("device-removed")).device.name, "out");
  } finally {
    setEnvironment(undo);
  }
});

test("disposing ends every wait, and a monitor that is left does not hold the process", async () => {
  const monitor = new DeviceMonitor();
  const waits = [monitor.getDevices(), monitor.bus.waitFor("device-added")];
  monitor[Symbol.dispose]();
  monitor[Symbol.dispose]();
  await Promise.all(waits.map((wait) => assert.rejects(wait, { code: "disposed" })));
  const script =
    `import { DeviceMonitor } from "playline"; console.log((await new DeviceMonitor().getDevices())[0].name);`;
  const { code, stdout } = await runScript(script);
  assert.deepEqual([code, stdout], [0, "out\n"]);
});

test("cameras are found in sysfs, without codecs and metadata nodes", async () => {
  const root = tempFolder(), folder = `${root}/sys/class/video4linux`;
  for (const path of [folder, `${root}/run/udev/data`]) mkdirSync(path, { recursive: true });
  const plug = (number: number, index: number) => {
    const entry = tempFolder();
    const files = { name: `Camera ${number}`, index, dev: `81:${number}` };
    for (const [name, text] of Object.entries(files)) writeFileSync(`${entry}/${name}`, `${text}\n`);
    renameSync(entry, `${folder}/video${number}`);
  };
  [[0, 0], [1, 1], [10, 0]].forEach(([number, index]) => plug(number, index));
  writeFileSync(`${root}/run/udev/data/c81:10`, "E:ID_V4L_CAPABILITIES=:\n");
  using monitor = new DeviceMonitor("Video/Source", [cameras(root)]);
  const [camera, ...others] = await monitor.getDevices();
  assert.deepEqual([...facts(camera), camera.displayName, others], [
    "/dev/video0",
    "Video/Source",
    true,
    "Camera 0",
    [],
  ]);
  assert.equal(camera.createElement().factoryName, "v4l2src");
  plug(2, 0);
  assert.deepEqual(await next(monitor), ["device-added", "/dev/video2", "Video/Source", false]);
  rmSync(`${folder}/video0`, { recursive: true });
  assert.deepEqual(await next(monitor), ["device-removed", "/dev/video0", "Video/Source", true]);
});

test("playline devices prints them", async () => {
  const { code, stdout } = await runPlayline(["devices", "Audio"]);
  assert.equal(code, 0);
  assert.match(stdout, /^Audio outputs.*\n {2}out {2}Null Output \(default\)\nAudio inputs.*\n {2}out\.monitor /);
});
