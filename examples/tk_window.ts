// Shows a video inside another program's window, here one of Python's Tk.  Usage: tk_window.ts VIDEO
import { spawn } from "node:child_process";
import { once } from "node:events";
import { argv } from "node:process";
import { PlayBin } from "../mod.ts";

const WINDOW = `
import sys, tkinter
root = tkinter.Tk()
tkinter.Label(root, text="Playline inside Tk").pack()
screen = tkinter.Frame(root, width=480, height=270, background="black")
screen.pack(fill="both", expand=True)
root.createfilehandler(sys.stdin, tkinter.READABLE, lambda *_: root.destroy())  # this script has ended
root.wait_visibility()
print(screen.winfo_id(), flush=True)
root.mainloop()`;

const toolkit = spawn("/usr/bin/python3", ["-c", WINDOW], { stdio: ["pipe", "pipe", "inherit"] });
try {
  const [id] = await once(toolkit.stdout, "data");
  await using player = new PlayBin({ uri: argv[2] });
  player.setWindowHandle(Number(String(id)));
  await player.play();
  await player.finished();
} finally {
  toolkit.kill();
}
