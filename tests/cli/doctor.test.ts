import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { test } from "node:test";
import { noDesktop, startDesktop } from "../support/desktop.ts";
import { runtime } from "../support/process.ts";
import { runPlayline } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";

test("on a whole desktop everything is found", async () => {
  await using desktop = await startDesktop();
  const { code, stdout } = await runPlayline(["doctor"], { env: desktop.env });
  assert.equal(code, 0);
  const found = [
    `runtime +${runtime} \\d`,
    "compiler",
    "FFmpeg +n?\\d",
    "module sdl",
    "module pulse",
    "sound server",
    "sound output +pulsesink$",
  ];
  for (const line of [...found, `display +${desktop.screen.display}$`]) {
    assert.match(stdout, new RegExp(`^ok +${line}`, "im"));
  }
});

test("a missing display and sound server each get a fix, and are no failure", async () => {
  const { code, stdout } = await runPlayline(["doctor"], { env: { ...noDesktop(), SSH_CONNECTION: undefined } });
  assert.equal(code, 0);
  assert.match(stdout, /^missing +display .*DISPLAY.*\n +Fix: export DISPLAY=:0$/m);
  assert.match(stdout, /^missing +sound server .*absent\.socket.*\n +Fix: unset PULSE_SERVER$/m);
});

test("with no tools and nothing built, one command installs all that reading media needs", async () => {
  const [PATH, XDG_CACHE_HOME] = [tempFolder(), tempFolder()];
  symlinkSync("/usr/bin/setpriv", `${PATH}/setpriv`);
  const { code, stdout } = await runPlayline(["doctor"], { env: { ...noDesktop(), PATH, XDG_CACHE_HOME } });
  assert.equal(code, 1);
  assert.match(stdout, /^missing +compiler .*\n +Fix: sudo apt install gcc libc6-dev$/m);
  assert.match(stdout, /^missing +FFmpeg .*\n +Fix: sudo apt install gcc libc6-dev pkg-config libavformat-dev/m);
  assert.match(stdout, /^missing +module pulse .*\n +Fix: sudo apt install .* libpulse-dev$/m);
});
