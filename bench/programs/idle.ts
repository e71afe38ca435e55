import { readdirSync, readFileSync } from "node:fs";
import { PlayBin } from "../../mod.ts";
import { args } from "./arguments.ts";

function wakeUps(): number {
  const statuses = readdirSync("/proc/self/task").map((id) => readFileSync(`/proc/self/task/${id}/status`, "utf8"));
  return statuses.filter((status) => /^Name:\s+(pl:|threaded-ml)/.test(status))
    .reduce((sum, status) => sum + Number(/^voluntary_ctxt_switches:\s+(\d+)/m.exec(status)![1]), 0);
}

const second = () => new Promise((resolve) => setTimeout(resolve, 1000));
await using player = new PlayBin({ uri: args[0] });
await player.play();
await player.pause();
await second();
const before = wakeUps();
await second();
console.log(`${wakeUps() - before}`);
