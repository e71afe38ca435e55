"""A camera on the loopback interface: rtsp_server.py PORT [USER PASSWORD]. Port 0 takes any. It prints its port, and
then a line for each SETUP, with its transport, and for each TEARDOWN."""
import os
import sys

import gi

for name in "Gst", "GstRtsp", "GstRtspServer":
    gi.require_version(name, "1.0")
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer

Gst.init(None)
PICTURES = "videotestsrc is-live=true pattern=ball {} ! video/x-raw,format=I420,width=160,height=120,framerate=25/1"
# Each keyframe has two slices, and the parameter sets before each.
H264 = "x264enc tune=zerolatency speed-preset=ultrafast key-int-max=10 threads=2 ! rtph264pay name=pay0 config-interval=-1"
SOUND = "audiotestsrc is-live=true samplesperbuffer=160 ! audio/x-raw,rate=8000,channels=1 ! alawenc ! rtppcmapay"
STREAMS = {
    "/camera": f"{PICTURES.format('')} ! {H264} {SOUND} name=pay1",
    "/brief": f"{PICTURES.format('num-buffers=20')} ! {H264}",
}

server = GstRtspServer.RTSPServer(address="127.0.0.1", service=sys.argv[1])
if len(sys.argv) > 2:
    token = GstRtspServer.RTSPToken()
    token.set_string("media.factory.role", "viewer")
    auth = GstRtspServer.RTSPAuth()
    auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
    auth.add_digest(sys.argv[2], sys.argv[3], token)
    server.set_auth(auth)

for path, line in STREAMS.items():
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f"( {line} )")
    permissions = GstRtspServer.RTSPPermissions()
    for permission in "media.factory.access", "media.factory.construct":
        permissions.add_permission_for_role("viewer", permission, True)
    factory.set_permissions(permissions)
    server.get_mount_points().add_factory(path, factory)


def say(line):
    os.write(1, f"{line}\n".encode())


def tell_transport(_client, context):
    _, transport = context.request.get_header(GstRtsp.RTSPHeaderField.TRANSPORT, 0)
    say("setup tcp" if "/TCP" in transport else "setup udp")


def watch(_server, client):
    client.connect("setup-request", tell_transport)
    client.connect("teardown-request", lambda *_: say("teardown"))


server.connect("client-connected", watch)
server.attach(None)
say(f"port {server.get_bound_port()}")
GLib.MainLoop().run()
