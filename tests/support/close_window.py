"""Sends WM_DELETE_WINDOW to the window whose id is given. xdotool can only do so through a window manager."""

import struct
import sys
from ctypes import CDLL, c_long, c_ulong, c_void_p

CLIENT_MESSAGE = 33
XEVENT_SIZE = struct.calcsize("24l")

x11 = CDLL("libX11.so.6")
x11.XOpenDisplay.restype = c_void_p
display = c_void_p(x11.XOpenDisplay(None))
if not display:
    sys.exit("cannot open the display")

window = int(sys.argv[1])
protocols = x11.XInternAtom(display, b"WM_PROTOCOLS", False)
delete = x11.XInternAtom(display, b"WM_DELETE_WINDOW", False)
# XClientMessageEvent: type, serial, send_event, display, window, message_type, format, data.l[0]
event = struct.pack("iLiPLLil", CLIENT_MESSAGE, 0, True, 0, window, protocols, 32, delete)
x11.XSendEvent(display, c_ulong(window), False, c_long(0), event.ljust(XEVENT_SIZE, b"\0"))
x11.XCloseDisplay(display)
