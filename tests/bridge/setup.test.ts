import assert from "node:assert/strict";
import { readFile, rm, symlink } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { test } from "node:test";
import { Child, runTool } from "../support/child.ts";
import { runtime } from "../support/process.ts";
import { StandIn, WITH_MODULE } from "./stand_in.ts";

test("a missing compiler, pkg-config or library names its packages", async () => {
  const project = new StandIn();
  assert.match(
    await project.failure("shim()", { env: { PATH: project.barePath() } }),
    /^missing-plugin: .*a C compiler and pkg-config.*apt install gcc libc6-dev pkg-config libavformat-dev/,
  );
  assert.match(await project.failure("shim()", { env: { CC: "no-such-cc" } }), /"no-such-cc".*apt install gcc/);

  await project.output();
  await rm(project.path("pc/libswscale.pc"));
  assert.match(
    await project.failure("shim()"),
    /^missing-plugin: .* files of libswscale \(.*apt install .*libswscale-dev.*dnf install .*pacman -S ffmpeg\)$/,
  );
});

test("a missing module is remembered until it is forgotten, and then loads in the same process", async () => {
  const project = new StandIn();
  await rm(project.path("pc/libpulse.pc"));
  project.install("libpulse", { folder: "shop" });
  const script = `
    const attempt = () => { try { loadModule("pulse"); } catch (e) { console.log(e.code, e.message); } };
    attempt();
    (await import("node:fs")).renameSync("shop/libpulse.pc", "pc/libpulse.pc");
    attempt();
    forgetMissingModules();
    ${WITH_MODULE}`;
  const [first, second, answer] = (await project.output({ script, cwd: project.root })).split("\n");
  assert.match(first, /^missing-plugin .*apt install libpulse-dev/);
  assert.deepEqual([second, answer], [first, "101"]);
});

test("a source that does not compile gives the compiler's own complaint, and is not tried again", async () => {
  const project = new StandIn();
  project.write("c-shim/core/answer.h", "#error unfinished\n");
  assert.match(await project.failure("try { shim(); } catch { shim(); }"), /^build: .*core\/answer\.h:1.*unfinished$/);
  assert.equal(project.toolRuns.filter((line) => line.startsWith("cc ")).length, 1);
});

test("a library that only pkg-config knows of is found again when the core is loaded", async () => {
  const project = new StandIn();
  project.write("elsewhere/extra.c", "unsigned extra(void) { return 7; }");
  runTool(["cc", "-shared", "-fPIC", project.path("elsewhere/extra.c"), "-o", project.path("elsewhere/libextra.so")]);
  const libs = `Libs: -L${project.path("elsewhere")} -lextra`;
  project.write("pc-first/libavutil.pc", `Name: libavutil\nDescription:\nVersion: 2\n${libs}\n`);
  project.write(
    "c-shim/core/use.c",
    "unsigned extra(void); extern unsigned answer;\n" +
      "__attribute__((constructor)) static void use(void) { answer += extra(); }\n",
  );
  assert.equal(await project.output(), "8");
});

test("text with a NUL in it is refused", async () => {
  assert.match(await new StandIn().failure('shim().pl_node_new("a\\0b")'), /^invalid-argument: .*"a\\u0000b".*NUL/);
});

test("index-shim --check fails after a source is edited or added, until index-shim has run", async () => {
  const project = new StandIn();
  const index = async (...args: string[]) =>
    (await new Child([project.path("scripts/index-shim"), ...args]).exited()).code;
  assert.equal(await index("--check"), 0);
  project.setAnswer(2);
  assert.deepEqual([await index("--check"), await index(), await index("--check")], [1, 0, 0]);
  project.write("c-shim/nodes/new.c", "int added;\n");
  assert.equal(await index("--check"), 1);
});

test("a cache behind a symbolic link stays warm", async () => {
  const project = new StandIn();
  await symlink(project.path("tmp"), project.path("link"));
  const env = { XDG_CACHE_HOME: project.path("link") };
  await project.output({ env });
  const runs = project.toolRuns.length;
  assert.deepEqual([await project.output({ env }), project.toolRuns.length], ["1", runs]);
});

// Bun has no permissions, and cannot import from a URL.
if (runtime === "deno") {
  test("missing permissions name their flags, and the narrowest set works", async () => {
    const project = new StandIn();
    const toLoad = ["--allow-ffi", "--allow-read", "--allow-env=HOME,XDG_CACHE_HOME"];
    const toBuild = [...toLoad, "--allow-write", "--allow-run=/bin/sh"];
    const lacks = (permissions: string[]) => project.failure("shim()", { permissions });
    assert.match(
      await lacks(["--allow-sys"]),
      /^permission: Playline lacks Deno's --allow-ffi --allow-read --allow-env:/,
    );
    assert.match(await lacks(toLoad), /^permission: Playline lacks Deno's --allow-write --allow-run:/);
    // The variables that Deno hides must not reach the build either, so this finds the system's libraries.
    const env = { CFLAGS: "-DEXTRA=5", PKG_CONFIG_LIBDIR: project.path("nothing") };
    assert.equal(await project.output({ permissions: toBuild, env }), "1");
    assert.equal(await project.output({ permissions: toLoad, env }), "1");
  });

  test("the sources come along from a URL, and build again offline", async () => {
    const project = new StandIn();
    const server = createServer((request, response) => {
      readFile(project.path(request.url!)).then((body) => response.end(body), () => response.writeHead(404).end());
    });
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    const options = { script: WITH_MODULE, from: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
    try {
      assert.equal(await project.output(options), "101");
    } finally {
      await new Promise((resolve) => server.close(resolve));
    }
    for (const library of project.libraries) await rm(library);
    assert.equal(await project.output(options), "101");
  });
}
