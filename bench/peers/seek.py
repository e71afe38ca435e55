"""Prints the median milliseconds of accurate seeks in GStreamer's paused playbin. Arguments: FILE SECONDS..."""

import statistics
import sys
import time

import gi

gi.require_version("Gst", "1.0")
from gi.repository import Gst

Gst.init(None)
player = Gst.parse_launch(f"playbin uri=file://{sys.argv[1]} video-sink=fakesink audio-sink=fakesink")
player.set_state(Gst.State.PAUSED)
player.get_state(Gst.CLOCK_TIME_NONE)
times = []
for target in sys.argv[2:]:
    started = time.perf_counter()
    assert player.seek_simple(Gst.Format.TIME, Gst.SeekFlags.FLUSH | Gst.SeekFlags.ACCURATE, float(target) * Gst.SECOND)
    player.get_state(Gst.CLOCK_TIME_NONE)
    times.append((time.perf_counter() - started) * 1000)
player.set_state(Gst.State.NULL)
print(statistics.median(times))
