import assert from "node:assert/strict";
import { test } from "node:test";
import { runTool } from "../support/child.ts";
import { indexedClip } from "../support/media.ts";
import { runScript } from "../support/script.ts";
import { tempPath } from "../support/temp.ts";

/** libavcodec, but that it refuses every third input to a codec of ours, as one may that still has output to give. */
const BUSY_CODECS = `
  #define _GNU_SOURCE
  #include <dlfcn.h>
  #include <errno.h>
  #include <string.h>
  #define BUSY(name) int name(void *codec, void *input) { \\
    static _Thread_local int calls; \\
    Dl_info caller; \\
    dladdr(__builtin_return_address(0), &caller); \\
    if (strstr(caller.dli_fname, "/core-") && ++calls % 3 == 0) return -EAGAIN; \\
    return ((int (*)(void *, void *))dlsym(dlopen(caller.dli_fname, RTLD_NOW), #name))(codec, input); \\
  }
  BUSY(avcodec_send_packet)
  BUSY(avcodec_send_frame)`;

test("a decoder or an encoder that asks for an input again gets it, and nothing is taken for damage", async () => {
  const library = tempPath("busy.so");
  runTool(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], { input: new TextEncoder().encode(BUSY_CODECS) });
  const { path, frames } = indexedClip({ seconds: 1, width: 64, height: 32 });
  const { stdout, stderr } = await runScript(
    `import { parseLaunch } from "playline";
     const pipeline = parseLaunch("filesrc location=${path} ! decodebin ! videoconvert ! jpegenc ! appsink sync=false");
     pipeline.bus.on("warning", ({ error }) => console.log(error.message));
     await pipeline.play();
     let count = 0;
     for await (const _ of pipeline.sinks[0]) count++;
     console.log(String(count));`,
    { env: { LD_PRELOAD: library } },
  );
  assert.equal(stdout, `${frames}\n`, stderr);
});
