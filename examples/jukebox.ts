// Shuffles files, and obeys a POST to /next, /previous, /pause, /resume or /stop.  Usage: jukebox.ts FILE…
import { createServer } from "node:http";
import { argv } from "node:process";
import { play } from "../mod.ts";

const jukebox = play(argv.slice(2), { shuffle: true, loop: true, onError: ({ message }) => console.error(message) });
const remote = createServer(async ({ method, url }, response) => {
  const command = (["next", "previous", "pause", "resume", "stop"] as const).find((name) => url === `/${name}`);
  if (command && method === "POST") await jukebox[command]();
  response.setHeader("Connection", "close");
  response.end(JSON.stringify({ state: jukebox.state, playing: jukebox.item?.input, position: jukebox.position }));
}).listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${(remote.address() as { port: number }).port}`));
await jukebox.finally(() => remote.close());
