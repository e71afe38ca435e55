"""A Tk window with two blue frames of 200x150, side by side at the top left of the screen. Prints their X ids."""

import tkinter

root = tkinter.Tk()
root.geometry("400x150+0+0")
frames = [tkinter.Frame(root, background="#0000ff") for _ in range(2)]
for index, frame in enumerate(frames):
    frame.place(relx=index / 2, relwidth=0.5, relheight=1)
root.wait_visibility()
root.update()
root.winfo_pointerxy()  # A round trip: all has been drawn.
print("frames", *(frame.winfo_id() for frame in frames), flush=True)
root.mainloop()
