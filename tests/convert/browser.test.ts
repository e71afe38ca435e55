import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import process from "node:process";
import { test } from "node:test";
import { convert, excerpt } from "../../mod.ts";
import { sendFile, serve } from "../network/server.ts";
import { Child } from "../support/child.ts";
import { generate, indexedClip } from "../support/media.ts";
import { tempFolder, tempPath } from "../support/temp.ts";
import { assertNear } from "./written.ts";

/** Plays each file to its end, and tells its size, its length, the frames decoded and the colour of a pixel. */
const PAGE = `<script type="module">
const results = await Promise.all(location.hash.slice(1).split(",").map(async (name) => {
  const video = Object.assign(document.body.appendChild(document.createElement("video")), { src: name, muted: true });
  await new Promise((resolve) => { video.onended = video.onerror = resolve; video.play().catch(resolve); });
  const canvas = new OffscreenCanvas(8, 8).getContext("2d");
  if (!video.error) canvas.drawImage(video, 0, 0, 8, 8);
  const frames = video.getVideoPlaybackQuality().totalVideoFrames, colour = [...canvas.getImageData(4, 4, 1, 1).data];
  return { error: video.error?.message, size: [video.videoWidth, video.videoHeight], duration: video.duration, frames, colour };
}));
await fetch("results?" + encodeURIComponent(JSON.stringify(results)));
</script><body>`;

test("Chromium plays what is encoded, cut and joined", async () => {
  const green = "-f lavfi -i color=0x20c040:s=162x122:d=1,format=rgb24,crop=161:121 -f lavfi -i sine=d=1 -c:v png";
  const [odd, clip] = [generate("odd.mov", green), indexedClip({ name: "clip.mp4", seconds: 3, sound: true }).path];
  const jobs = {
    "a.mp4": odd,
    "a.webm": odd,
    "cut.mp4": excerpt(clip, { start: 0.6, end: 2.4 }),
    "joined.mp4": [excerpt(clip, { start: 0.8, end: 2.2 }), excerpt(clip, { start: 0, end: 0.4 })],
  };
  const paths = {};
  for (const [name, input] of Object.entries(jobs)) await convert(input, paths[name] = tempPath(name));

  using server = await serve((exchange) => {
    const path = paths[exchange.path.slice(1)];
    if (exchange.path === "/") exchange.socket.end(`HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n${PAGE}`);
    else if (path) sendFile(exchange, readFileSync(path));
    else exchange.socket.end("HTTP/1.0 204 No Content\r\n\r\n");
  });
  await using browser = new Child([
    ..."chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split(" "),
    ..."--disable-component-update --disable-sync --autoplay-policy=no-user-gesture-required".split(" "),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ...process.getuid!() === 0 ? ["--no-sandbox"] : [],
    `--user-data-dir=${tempFolder()}`,
    `${server.url}/#${Object.keys(jobs).join(",")}`,
  ]);
  const { path } = await browser.waitFor(
    () => server.requests.find(({ path }) => path.startsWith("/results")),
    "results",
  );
  const results = JSON.parse(decodeURIComponent(path.split("?")[1]));
  assert.deepEqual(results.map(({ error }) => error), Array(4).fill(undefined));
  assert.deepEqual(results.map(({ size, frames }) => `${size} ${frames}`), [
    "160,120 25",
    "160,120 25",
    "320,240 45",
    "320,240 45",
  ]);
  for (const { colour } of results.slice(0, 2)) {
    [32, 192, 64].forEach((level, index) => assertNear(colour[index], level, 6));
  }
  results.forEach(({ duration }, index) => assertNear(duration, index < 2 ? 1 : 1.8, 0.03));
});
