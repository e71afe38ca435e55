// Each route names its own runtimes, and a first build is slow, so each is tried in one of the suite's two passes.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { test } from "node:test";
import manifest from "../../package.json" with { type: "json" };
import { Child, readTool } from "../support/child.ts";
import { startDesktop } from "../support/desktop.ts";
import { isBefore, runtime } from "../support/process.ts";
import { projectPath } from "../support/script.ts";
import { tempFolder } from "../support/temp.ts";
import { BUILD_NOTICE, Newcomer, which } from "./newcomer.ts";

const desktop = await startDesktop({ screen: false });
const VERSION = `playline ${manifest.version}\n`;
const PACKAGE_USER = 'import { play } from "playline";\nawait play(process.argv[2]);\n';
// Debian's table of media types gives ".ts" to Qt's translations, which Deno refuses. Most servers say this.
const STATIC_SERVER = `from http import server
server.SimpleHTTPRequestHandler.extensions_map[".ts"] = "video/mp2t"
server.ThreadingHTTPServer.request_queue_size = 512
server.test(server.SimpleHTTPRequestHandler, bind="127.0.0.1", port=0)`;

if (runtime === "deno") {
  test("Deno plays from a plain server's URL and installs the command from it, and both then work offline", async () => {
    const user = new Newcomer(desktop);
    await using server = new Child(["/usr/bin/python3", "-uc", STATIC_SERVER], { cwd: projectPath(".") });
    const host = `127.0.0.1:${/port (\d+)/.exec(await server.waitForLine(/port \d+/))![1]}`;
    const url = `http://${host}/mod.ts`;
    user.write("main.ts", `import { play } from "${url}";\nawait play(Deno.args[0]);\n`);
    const toPlay = [`--allow-import=${host}`, "--allow-ffi", "--allow-read", "--allow-env=HOME,XDG_CACHE_HOME"];
    const deno = (...flags: string[]) => ["deno", "run", "--quiet", "--no-prompt", ...flags, "main.ts"];
    const toBuild = [...toPlay, "--allow-write", "--allow-run=/bin/sh"];
    if (isBefore("deno", "2.8")) {
      await assert.rejects(user.hear(deno(...toBuild)), { message: RegExp(`run with --allow-net=${host}`) });
      toBuild.push(`--allow-net=${host}`);
    }

    assert.match(await user.hear(deno(...toBuild)), BUILD_NOTICE);
    await user.run(["deno", "install", "--global", "--allow-all", "--name", "playline", url]);
    await server.stop();

    assert.equal(await user.hear(deno(...toPlay)), "");
    const playline = `${user.home}/.deno/bin/playline`;
    assert.equal(await user.hear([playline, "play"]), "");
    assert.equal((await user.run([playline, "--version"])).stdout, VERSION);
  });
}

if (runtime === "bun") {
  const user = new Newcomer(desktop);

  test("Bun plays from a git URL, with no install script, and has the command", async () => {
    const repository = tempFolder();
    for (const name of ["package.json", ...manifest.files]) {
      fs.cpSync(projectPath(name), `${repository}/${name}`, { recursive: true });
    }
    const git = ["git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@localhost"];
    for (const step of ["init", "add .", "commit -m Playline"]) await user.run([...git, ...step.split(" ")]);
    user.write("package.json", "{}");
    user.write("main.ts", PACKAGE_USER);
    await user.run(["bun", "add", "--ignore-scripts", `git+file://${repository}`]);

    assert.match(await user.hear(["bun", "main.ts"]), BUILD_NOTICE);
    assert.equal(await user.hear(["node_modules/.bin/playline", "play"]), "");
  });

  test("the tarball plays in both runtimes with no tools, also compiled, has types, and does without its prebuilt code", async () => {
    const tarball = readTool([projectPath("scripts/pack"), tempFolder()]).trim();
    assert.ok(tarball.endsWith(`/playline-${manifest.version}.tgz`));
    const bare = new Newcomer(desktop);
    bare.write("package.json", "{}");
    bare.write("main.js", PACKAGE_USER);
    bare.write("quick.js", PACKAGE_USER.replace('"playline"', '"playline/script"'));
    await bare.run(["bun", "add", tarball]);
    const installed = `${bare.project}/node_modules/playline`;
    const { bin } = JSON.parse(fs.readFileSync(`${installed}/package.json`, "utf8"));

    for (const start of [[which("bun")], [which("deno"), "run", "--allow-all"]]) {
      assert.equal(await bare.hear(["env", "PATH=", ...start, "main.js"]), "");
      assert.equal(await bare.hear(["env", "PATH=", ...start, "quick.js"]), "");
      assert.equal(await bare.hear(["env", "PATH=", ...start, `${installed}/${bin.playline}`, "play"]), "");
    }
    assert.ok(!fs.existsSync(`${bare.home}/.cache/playline`));
    assert.equal((await bare.run(["node_modules/.bin/playline", "--version"])).stdout, VERSION);

    await bare.run(["bun", "build", "--compile", "main.js", "--outfile", "player"]);
    const elsewhere = new Newcomer(desktop);
    fs.renameSync(`${bare.project}/player`, `${elsewhere.project}/player`);
    for (const _start of ["first", "second"]) assert.equal(await elsewhere.hear(["env", "PATH=", "./player"]), "");

    // `deno compile` has to download a runtime, so this Deno only says that it is compiled.
    const asCompiled = 'Object.defineProperty(Deno, "build", { value: { ...Deno.build, standalone: true } });';
    bare.write("compiled.js", `${asCompiled}\nawait import("./main.js");`);
    const XDG_CACHE_HOME = tempFolder();
    assert.equal(await bare.hear(["env", "PATH=", which("deno"), "run", "-A", "compiled.js"], { XDG_CACHE_HOME }), "");
    assert.deepEqual(fs.readdirSync(`${XDG_CACHE_HOME}/playline`).map((name) => name.split("-")[0]).sort(), [
      "core",
      "pulse",
    ]);

    bare.write(
      "typed.mts",
      `import { ElementFactory, PlayBin } from "playline";
      import { openVideo } from "playline/script";
      const file: Uint8Array = await (await (await openVideo("clip.mp4")).frameAt(1)).encode({ type: "webp" });
      const position: number | undefined = new PlayBin().position;
      ElementFactory.make("volume", { mute: position === 0 });
      // @ts-expect-error
      ElementFactory.make("volume", { mute: "yes" });`,
    );
    await bare.run([which("tsc"), ..."--noEmit --strict --target esnext --module nodenext typed.mts".split(" ")]);

    // This is how the prebuilt code looks on another FFmpeg. Builds are keyed by the text of their sources, so the
    // first test's core is taken only if the tarball carries the same. The module is compiled from them.
    const [fingerprint] = fs.readdirSync(`${installed}/prebuilt`);
    for (const name of ["core", "pulse"]) {
      const path = `${installed}/prebuilt/${fingerprint}/${name}.so`;
      const foreign = fs.readFileSync(path, "latin1").replace(/libavutil\.so\.\d\d/g, "libavutil.so.11");
      fs.rmSync(path);
      fs.writeFileSync(path, foreign, "latin1");
    }
    const cache = `${user.home}/.cache`;
    for (const name of fs.readdirSync(`${cache}/playline`)) {
      if (!/^core-.*\.so$/.test(name)) fs.rmSync(`${cache}/playline/${name}`);
    }
    assert.match(await bare.hear(["bun", "main.js"], { XDG_CACHE_HOME: cache }), BUILD_NOTICE);
  });
}
