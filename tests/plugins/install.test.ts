import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import process from "node:process";
import { describe, test } from "node:test";
import { installationInProgress, installPlugins, installPluginsSupported, installPluginsSync } from "../../mod.ts";
import { Child } from "../support/child.ts";
import { isBefore, runtime } from "../support/process.ts";
import { projectPath, runPlayline } from "../support/script.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { fakeApt, FakeProgram, withEnvironment } from "./helpers.ts";

const detail = (id: string) => `gstreamer|1.0|test|Something|${id}`;
const useHelper = (path: string) => withEnvironment({ GST_INSTALL_PLUGINS_HELPER: path });
const useOwnHelper = (folder: string) => withEnvironment({ GST_INSTALL_PLUGINS_HELPER: undefined, PATH: folder });
const INSTALL = ["install", "-y", "--no-install-recommends"];
const AGREED = { confirmSearch: false };

for (const install of [installPlugins, installPluginsSync]) {
  describe(install.name, () => {
    test("passes the options in order, then each detail once, through no shell", async () => {
      const helper = new FakeProgram("my helper");
      using _ = useHelper(helper.path);
      const [a, b] = [detail("element-$(a) 'b'; *"), detail("element-b")];
      await install([a, b, a], { xid: 42, startupNotificationId: "s", desktopId: "d.desktop", confirmSearch: true });
      await install([b], AGREED);
      await install([b]);
      const options = ["--desktop-id=d.desktop", "--startup-notification-id=s", "--transient-for=42"];
      assert.deepEqual(helper.calls, [
        ["--interaction=show-confirm-search", ...options, a, b],
        ["--interaction=hide-confirm-search", b],
        [b],
      ]);
    });

    test("tells how the helper ended", async () => {
      const file = (text: string, mode: number) => {
        const path = tempPath("helper");
        writeFileSync(path, text, { mode });
        return path;
      };
      const results = ["success", "not-found", "install-error", "partial-success", "user-abort", "invalid"];
      const cases = [
        ...results.map((result, code) => [new FakeProgram("helper", `exit ${code}`).path, result]),
        [new FakeProgram("helper", "exit 127").path, "invalid"],
        // An older Deno gives a signal as an exit code.
        ...isBefore("deno", "2.5") ? [] : [[new FakeProgram("helper", "kill -KILL $$").path, "installer-exit-unclean"]],
        [tempPath("absent"), "helper-missing"],
        [tempFolder(), "helper-missing"],
        [file("#!/bin/sh\n", 0o644), "helper-missing"],
        [file(`#!${tempPath("absent")}\n`, 0o755), "internal-failure"],
        [file("exit 0\n", 0o755), "internal-failure"],
      ];
      for (const [path, result] of cases) {
        using _ = useHelper(path);
        assert.equal(await install([detail("element-a")]), result);
        assert.equal(installPluginsSupported(), result !== "helper-missing");
        assert.equal(installationInProgress(), false);
      }
    });

    test("Playline's own helper installs packages of its tables alone", async () => {
      const apt = fakeApt("echo working");
      using _ = useOwnHelper(apt.folder);
      const foreign = ["other|1.0|a|b|element-v4l2src", "gstreamer|0.10|a|b|element-v4l2src", "v4l2src"];
      const known = [`${detail("element-textoverlay")}|extra`, detail("element-pulsesink"), detail("element-pulsesrc")];
      assert.equal(await install([...foreign, ...known], { ...AGREED, xid: 1 }), "success");
      assert.equal(await install([detail("decoder-video/x-bash"), detail("element-constructor")], AGREED), "not-found");
      assert.equal(await install([detail("encoder-audio/AMR"), detail("element-vim")], AGREED), "partial-success");
      assert.deepEqual(apt.calls, [[...INSTALL, "libass-dev", "libpulse-dev"], [...INSTALL, "libavcodec-extra"]]);
    });

    test("Playline's own helper reports a failure, after one more try with new lists", async () => {
      const apt = fakeApt(`[ "$1" = update ]`);
      using _ = useOwnHelper(apt.folder);
      assert.equal(await install([detail("element-v4l2src")], AGREED), "install-error");
      assert.deepEqual(apt.calls.map(([verb]) => verb), ["install", "update", "install"]);
      using _noApt = useOwnHelper(tempFolder());
      assert.equal(installPluginsSupported(), false);
      assert.equal(await install([detail("element-v4l2src")], AGREED), "install-error");
    });
  });
}

test("a second call meanwhile is refused, while JavaScript goes on", async () => {
  const helper = new FakeProgram("helper", `until [ -e "$0.go" ]; do sleep 0.02; done`);
  using _ = useHelper(helper.path);
  const first = installPlugins([detail("element-a")]);
  assert.equal(installationInProgress(), true);
  assert.equal(await installPlugins([detail("element-b")]), "install-in-progress");
  assert.equal(installPluginsSync([detail("element-b")]), "install-in-progress");
  writeFileSync(`${helper.path}.go`, "");
  assert.equal(await first, "success");
  assert.equal(helper.calls.length, 1);
});

test("a detail cannot be an option", async () => {
  using _ = useOwnHelper(fakeApt().folder);
  await assert.rejects(installPlugins(["--interaction=hide-confirm-search"]), { code: "invalid-argument" });
  assert.throws(() => installPluginsSync("text" as never), { code: "invalid-argument" });
});

test("with no terminal, the command installs only what was agreed to", async () => {
  const apt = fakeApt();
  const run = (...args: string[]) =>
    runPlayline(["install", ...args], { env: { PATH: `${apt.folder}:${process.env.PATH}` } });
  const unasked = await run("--transient-for=1", "--new-option", detail("element-autoaudiosink"));
  assert.equal(unasked.code, 4);
  assert.match(unasked.stderr, /apt-get install .* libpulse-dev\n.*no terminal/);
  assert.deepEqual(apt.calls, []);
  assert.equal((await run("--yes", "capture")).code, 0);
  assert.deepEqual(apt.calls, [[...INSTALL, "libavdevice-dev"]]);
});

test("on a terminal, Playline's own helper asks first", async () => {
  const apt = fakeApt();
  const script = tempPath("ask.ts");
  writeFileSync(
    script,
    `import { installPlugins, installPluginsSync } from ${JSON.stringify(projectPath("mod.ts"))};
    for (const install of [installPlugins, installPluginsSync, installPlugins, installPluginsSync]) {
      console.log("result:", await install([${JSON.stringify(detail("element-pulsesrc"))}]));
    }`,
  );
  const line = `PATH='${apt.folder}' '${process.execPath}' run ${
    runtime === "deno" ? "-A --no-config" : ""
  } '${script}'`;
  const env = { SHELL: "/bin/sh", NO_COLOR: "1", GST_INSTALL_PLUGINS_HELPER: undefined };
  await using terminal = new Child(["script", "-qec", line, "/dev/null"], { input: "open", env });
  for (const [index, answer] of ["", "no", "y", "YES"].entries()) {
    await terminal.waitFor(() => terminal.stdout.split("[y/N]").length > index + 1, "the question");
    assert.equal(apt.calls.length, Math.max(0, index - 2));
    terminal.write(`${answer}\n`);
  }
  const results = (await terminal.exited()).stdout.match(/(?<=result: )[\w-]+/g);
  assert.deepEqual(results, ["user-abort", "user-abort", "success", "success"]);
});
