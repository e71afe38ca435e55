/** M3U and PLS lists as PlayBin's "uri". */
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { sendFile, sendStatus, serve } from "../network/server.ts";
import { noiseFile } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";
import { until } from "../support/until.ts";
import { follow, playToEnd, watchedPlayer } from "./players.ts";

const [first, second] = [1, 2].map((seed) => noiseFile({ seconds: 0.1, seed }));

function list(name: string, ...lines: string[]): string {
  const path = tempPath(name);
  writeFileSync(path, lines.join("\n"));
  return path;
}

test("a list plays whole, past the entries that fail, and what follows it comes after", async () => {
  const uri = list("a.m3u", "#EXTM3U", "absent.wav", first.path, "gone.wav", second.path);
  await using watched = watchedPlayer({ uri });
  follow(watched.player, [list("b.pls", "[playlist]", `File1=${first.path}`)]);
  await playToEnd(watched.player);
  assert.deepEqual(watched.samples, [first, second, first].flatMap(({ samples }) => [...samples]));
  assert.match(watched.warnings.join(), /absent\.wav.*gone\.wav/);
  assert.equal(watched.warnings.length, 2);
});

test("a station's list leads to the first server that answers", async () => {
  const lists: Record<string, string> = { pls: "[playlist]\nFile1=dead\nFile2=live\n", m3u8: "#EXTM3U\ndead\nlive\n" };
  using server = await serve((exchange) => {
    if (exchange.path === "/dead") return sendStatus(exchange, 404);
    const text = lists[exchange.path.split(/[.?]/)[1]];
    sendFile(exchange, text ? Buffer.from(text) : readFileSync(first.path));
  });
  for (const name of ["station.pls?id=1", "station.m3u8"]) {
    await using watched = watchedPlayer({ uri: `${server.url}/${name}` });
    await watched.player.pause();
    assert.deepEqual([watched.player.get("current-uri"), watched.player.duration], [`${server.url}/live`, 0.1]);
    await playToEnd(watched.player);
    assert.deepEqual(watched.samples, [...first.samples]);
  }
});

test("a list with nothing to play is an error, and a stop need not wait for one", async () => {
  const cases = { "no-streams": "#EXTM3U\n", "not-found": "a.wav\nb.wav", "type-not-found": "\x01\x02".repeat(50) };
  for (const [code, text] of Object.entries(cases)) {
    await using watched = watchedPlayer({ uri: list("bad.m3u", text) });
    await assert.rejects(playToEnd(watched.player), { code });
  }
  let requests = 0;
  await using watched = watchedPlayer({});
  using server = await serve((exchange) =>
    requests++ ? watched.player.stop() : sendFile(exchange, Buffer.from("a.wav\n"))
  );
  watched.player.uri = `${server.url}/slow.m3u`;
  await playToEnd(watched.player);
  assert.equal(watched.player.state, "null");
  // The request would otherwise keep the process alive until it timed out, after 15 s.
  const { socket } = server.requests[1];
  await until(() => socket.readableEnded || socket.destroyed, "the request to be given up", 10_000);
});
