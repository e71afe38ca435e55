import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import { StandIn, WITH_MODULE } from "./stand_in.ts";

test("the first start builds and says so in one line; a warm start is silent and runs no tool", async () => {
  const project = new StandIn();
  const cold = await project.run({ script: WITH_MODULE });
  assert.equal(cold.stdout, "101\n");
  assert.match(cold.stderr, /^Playline: building [^\n]*\n$/);
  assert.equal(fs.statSync(project.cache).mode & 0o777, 0o700);

  const runs = project.toolRuns.length;
  const warm = await project.run({ script: WITH_MODULE });
  assert.deepEqual([warm.stdout, warm.stderr, project.toolRuns.length], ["101\n", "", runs]);
});

test("an edited source is built again, with its modules, and one that was only touched is not", async () => {
  const project = new StandIn();
  assert.equal(await project.output({ script: WITH_MODULE }), "101");
  project.setAnswer(2);
  assert.equal(await project.output({ script: WITH_MODULE }), "102");
  project.setAnswer(2);
  assert.equal(await project.output({ script: WITH_MODULE }), "102");
  assert.equal(project.builds, 4);
});

test("a source that is edited while a process runs does not leave that process's build in force", async () => {
  const project = new StandIn();
  const header = JSON.stringify(project.path("c-shim/core/answer.h"));
  const edit = `(await import("node:fs")).writeFileSync(${header}, "#define ANSWER 7\\n#define EXTRA 0\\n");`;
  await project.output({ script: `${edit} shim();` });
  assert.equal(await project.output(), "7");
});

test("a module is not built on other headers than the core that is loaded", async () => {
  const project = new StandIn();
  const edit = `(await import("node:fs")).appendFileSync(${
    JSON.stringify(project.path("c-shim/core/answer.h"))
  }, "\\n");`;
  assert.match(await project.failure(`shim(); ${edit} loadModule("pulse")`), /^build: .*start it again/);
  assert.equal(await project.output({ script: WITH_MODULE }), "101");
});

test("another version of a library, a copy that hides it, and other CFLAGS each get their own build", async () => {
  const project = new StandIn();
  await project.output();
  project.install("libavcodec", { version: "1.1" });
  await project.output();
  assert.equal(project.builds, 2);
  project.install("libavutil", { flags: "-DEXTRA=10", folder: "pc-first" });
  assert.equal(await project.output(), "11");
  fs.rmSync(project.path("pc-first"), { recursive: true });
  assert.equal(await project.output({ env: { CFLAGS: "-g '-DEXTRA=(10 + 10)'" } }), "21");
  assert.equal(await project.output(), "1");
  assert.equal(project.builds, 4);
});

test("processes that start together share one build", async () => {
  const project = new StandIn();
  const outputs = await Promise.all([1, 2, 3].map(() => project.output({ script: WITH_MODULE })));
  assert.deepEqual(outputs, ["101", "101", "101"]);
  assert.equal(project.builds, 2);
});

test("a shim that is cut short, overwritten or removed is built again, and a damaged receipt is ignored", async () => {
  const project = new StandIn();
  await project.output();
  const damages = [
    (path: string) => fs.truncateSync(path, 5000),
    (path: string) => fs.writeFileSync(path, fs.readFileSync(path).fill(0, 4096)),
    (path: string) => fs.rmSync(path),
    (path: string) => fs.chmodSync(path, 0o777),
  ];
  for (const damage of damages) {
    project.libraries.forEach(damage);
    assert.equal(await project.output(), "1");
  }
  for (const name of fs.readdirSync(project.cache)) {
    if (name.endsWith(".json")) fs.truncateSync(`${project.cache}/${name}`, 20);
  }
  assert.equal(await project.output(), "1");
  assert.equal(project.builds, 1 + damages.length);
});

test("a build that is killed holds up nobody", async () => {
  const project = new StandIn();
  // This compiler stalls for as long as the gate is there.
  const gate = project.path("gate");
  const stall = `touch "${gate}.reached"; while [ -e "${gate}" ]; do sleep 0.05; done`;
  project.writeProgram("bin/slow", `#!/bin/sh\n${stall}\nexec cc "$@"\n`);
  project.write("gate", "");
  const victim = project.start({ env: { CC: "slow" } });
  await victim.waitFor(() => fs.existsSync(`${gate}.reached`), "the compiler to start");
  victim.kill("SIGKILL");
  await victim.exited();
  fs.rmSync(gate);
  assert.equal(await project.output({ env: { CC: "slow" } }), "1");
});

test("a module still builds after the cache is emptied under a running process", async () => {
  const project = new StandIn();
  const empty = `(await import("node:fs")).rmSync(${JSON.stringify(project.cache)}, { recursive: true });`;
  assert.equal(await project.output({ script: `shim(); ${empty} ${WITH_MODULE}` }), "101");
});

test("a shim is not loaded from a folder that others can write, or from below one", async () => {
  const project = new StandIn();
  await project.output();
  const script = 'shim(); console.log(await (await import("node:fs/promises")).readFile("/proc/self/maps", "utf8"));';
  for (const folder of [project.cache, project.path("home")]) {
    fs.chmodSync(folder, 0o777);
    const mapped = await project.output({ script });
    assert.ok(!mapped.includes(`${project.cache}/`));
    assert.ok(mapped.includes(project.path("tmp/playline-")));
    fs.chmodSync(folder, 0o700);
  }
});

test("a home that cannot be written falls back to a private temporary folder, which stays warm", async () => {
  const project = new StandIn();
  project.write("home/.cache", ""); // Unlike a mode, a file in the way stops root too.
  assert.deepEqual([await project.output(), await project.output(), project.builds], ["1", "1", 1]);
  const folder = fs.readdirSync(project.path("tmp")).find((name) => name.startsWith("playline-"));
  assert.equal(fs.statSync(project.path(`tmp/${folder}`)).mode & 0o777, 0o700);
});

test("XDG_CACHE_HOME is used, whatever its name holds", async () => {
  const project = new StandIn();
  const base = project.path("my 'odd' $cache, é %unit");
  assert.equal(await project.output({ script: WITH_MODULE, env: { XDG_CACHE_HOME: base } }), "101");
  assert.equal(fs.readdirSync(`${base}/playline`).filter((name) => name.endsWith(".so")).length, 2);
});

test("a build prunes old builds and abandoned work, and nothing else", async () => {
  const project = new StandIn();
  const old = Array.from({ length: 20 }, (_, index) => `core-${index}.so`);
  for (const [index, name] of [...old, "core-1.tmp", "pulse-1.so", "notes.txt"].entries()) {
    project.write(`home/.cache/playline/${name}`, "");
    fs.utimesSync(`${project.cache}/${name}`, 1e9 - index, 1e9 - index);
  }
  await project.output();
  const planted = fs.readdirSync(project.cache).filter((name) => name.length < 16);
  assert.deepEqual(planted.sort(), [...old.slice(0, 7), "notes.txt", "pulse-1.so"]);
});

test("a prebuilt shim needs no tools, and one that does not load gives way to a build", async () => {
  const project = new StandIn();
  await project.output({ script: WITH_MODULE });
  const [, fingerprint] = /FINGERPRINT = "(\w+)"/.exec(
    fs.readFileSync(project.path("ffi/build/fingerprint.ts"), "utf8"),
  )!;
  const shipped = project.path(`prebuilt/${fingerprint}`);
  fs.mkdirSync(shipped, { recursive: true });
  const [core, pulse] = project.libraries;
  fs.renameSync(core, `${shipped}/core.so`);
  fs.renameSync(pulse, `${shipped}/pulse.so`);
  assert.equal(await project.output({ script: WITH_MODULE, env: { PATH: project.barePath() } }), "101");

  fs.writeFileSync(`${shipped}/core.so`, "for another system");
  assert.equal(await project.output({ script: WITH_MODULE }), "101");
});
