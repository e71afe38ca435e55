"""As programs/rgb.ts, through TorchCodec with a thread for each core."""

import sys
import time

from torchcodec.decoders import VideoDecoder

mode, path = sys.argv[1:3]
times = [float(word) for word in sys.argv[3:]]
started = time.perf_counter()
decoder = VideoDecoder(path, num_ffmpeg_threads=0, dimension_order="NHWC")
if mode == "together":
    shown = decoder.get_frames_played_at(times).pts_seconds.tolist()
elif mode == "singly":
    shown = [decoder.get_frame_played_at(each).pts_seconds for each in times]
else:
    shown = [decoder.get_frame_at(index).pts_seconds for index in range(len(decoder))]
print((time.perf_counter() - started) * 1000, ",".join(str(round(each * 30)) for each in shown))
