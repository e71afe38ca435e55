/** Lines for the differential test. OUT is a filesink, and DIR a new folder whose files are all compared. */
import { generate } from "../support/media.ts";

export interface Case {
  readonly line: string;
  /** Where rounding is involved: how far a sample may be from GStreamer's. */
  readonly within?: number;
  /** What a sample is, if not a byte. */
  readonly unit?: Int16ArrayConstructor;
}

const SOUND = "-f lavfi -i anoisesrc=d=0.3:r=48000:a=0.5:seed=1";
const PICTURE = "-f lavfi -i testsrc2=s=64x48:r=25:d=0.48,noise=alls=40:allf=t";
const wav24 = generate("s24.wav", `${SOUND} -ac 2 -c:a pcm_s24le`);
const wav = generate("s16.wav", `${SOUND} -ac 2`);
const flac = generate("sound.flac", `${SOUND} -ac 2 -sample_fmt s16`);
const ogg = generate("sound.ogg", `${SOUND} -ar 8000 -c:a libvorbis`);
const mp4 = generate("clip.mp4", `${PICTURE} ${SOUND} -pix_fmt yuv420p -c:v libx264 -c:a aac`);
const mkv = generate("clip.mkv", `${PICTURE} ${SOUND} -pix_fmt yuv420p -c:v libx264 -c:a flac -sample_fmt s16`);
const ogv = generate("clip.ogv", `${PICTURE} ${SOUND} -pix_fmt yuv420p -c:v libtheora -c:a libvorbis`);

const S16 = "audio/x-raw,format=S16LE";
const I420 = "video/x-raw,format=I420,width=64,height=48";
const PLAIN = "audioconvert dithering=none";
const FRAMES = `filesrc location=${mp4} ! qtdemux ! h264parse ! avdec_h264`;
const TO = (name: string) => `filesink location=DIR/${name}`;

const exact = (line: string): Case => ({ line });
const roundedSound = (line: string, within = 1): Case => ({ line, within, unit: Int16Array });

export const CASES: readonly Case[] = [
  ...[
    "fakesrc num-buffers=10 ! identity ! queue ! fakesink",
    "fakesrc num-buffers=0 ! fakesink",
    "fakesrc num-buffers=2 ! fakesink async=false",
    "fakesrc num-buffers=2 ! fakesink fakesrc num-buffers=5 ! queue ! fakesink",
    "fakesrc num-buffers=4 sizetype=fixed sizemax=300 filltype=pattern ! OUT",
    "fakesrc num-buffers=4 sizetype = 2 sizemax=300 filltype=pattern-span ! valve drop=false ! OUT",
    "bin.( name=inner fakesrc name=src num-buffers=3 sizetype=fixed filltype=zero ! identity ) ! OUT",
    `( filesrc location=${wav} ) ! ( ( queue ) ! OUT )`,
    `file://${wav} ! queue ! file://DIR/copy`,
    `filesrc location=${wav} blocksize=1000 num-buffers=3 ! multifilesink location=DIR/%02d.bin index=4`,
    `filesrc location=${wav} ! tee name=t t. ! queue ! ${TO("a")} t. ! queue ! ${TO("b")}`,
    `concat name=c ! OUT filesrc location=${wav} ! c. filesrc location=${flac} ! c.`,

    "audiotestsrc num-buffers=5 ! OUT",
    "audiotestsrc num-buffers=3 is-live=true ! OUT",
    `audiotestsrc num-buffers=5 wave=square freq=220 ! ${S16} ! audioconvert ! level ! OUT`,
    `audiotestsrc num-buffers=5 wave=saw samplesperbuffer=100 ! ${S16}, rate=8000, channels=2 ! OUT`,
    "audiotestsrc num-buffers=5 wave=triangle volume=0.3 ! audio/x-raw,format=F32LE ! OUT",
    "audiotestsrc num-buffers=5 ! volume mute=true ! OUT",
    "fakesrc num-buffers=2 sizetype=fixed filltype=pattern ! rawaudioparse ! wavenc ! OUT",
    "concat name=c ! OUT audiotestsrc num-buffers=5 ! c. audiotestsrc num-buffers=3 freq=880 ! c.",
    `audiomixer name=m ! ${S16} ! OUT
      audiotestsrc num-buffers=20 volume=0.4 ! m. audiotestsrc num-buffers=10 freq=660 volume=0.4 ! m.`,
    `audiomixer name=m sink_0::mute=true ! ${S16} ! OUT
      audiotestsrc num-buffers=8 ! m. audiotestsrc num-buffers=8 freq=660 ! m.`,
    `filesrc location=${wav} ! wavparse ! OUT`,
    `filesrc location=${wav24} ! wavparse ! OUT`,
    `filesrc location=${wav24} ! wavparse ! ${PLAIN} ! ${S16} ! OUT`,
    `filesrc location=${wav} ! wavparse ! audioconvert ! audio/x-raw,format=F32LE ! OUT`,
    `filesrc location=${wav} ! decodebin ! audioconvert ! audio/x-raw,format=S16BE ! OUT`,
    `filesrc location=${flac} ! flacparse ! flacdec ! OUT`,
    `uridecodebin uri=file://${flac} ! audioconvert ! audioresample ! OUT`,
    `playbin uri=file://${flac} audio-sink="audioconvert ! ${S16} ! OUT"`,

    `videotestsrc num-buffers=2 pattern=black ! ${I420} ! OUT`,
    "videotestsrc num-buffers=2 pattern=checkers-4 ! video/x-raw,format=GRAY8,width=32,height=32 ! OUT",
    "videotestsrc num-buffers=3 pattern=ball ! video/x-raw,format=RGBA,width=80,height=60,framerate=15/1 ! OUT",
    `${FRAMES} ! OUT`,
    `${FRAMES} ! videoconvert ! video/x-raw,format=NV12 ! OUT`,
    `${FRAMES} ! videoflip video-direction=90r ! OUT`,
    `${FRAMES} ! videoflip video-direction=horiz ! videocrop left=8 bottom=4 ! OUT`,
    `${FRAMES} ! videobalance saturation=0 ! OUT`,
    `${FRAMES} ! videorate drop-only=true ! video/x-raw,framerate=5/1 ! multifilesink location=DIR/frame-%03d`,
    `filesrc location=${mkv} ! matroskademux name=d
      d.video_0 ! queue ! h264parse ! avdec_h264 ! ${TO("v")} d.audio_0 ! queue ! flacparse ! flacdec ! ${TO("a")}`,
    `filesrc location=${mkv} ! decodebin name=d d. ! audio/x-raw ! queue ! ${TO("a")} d. ! queue ! videoconvert ! OUT`,
    `filesrc location=${mp4} ! qtdemux name=d d.video_0 ! queue ! ${TO("v")} d.audio_0 ! queue ! fakesink`,
    `filesrc location=${ogv} ! oggdemux name=d d. ! queue ! theoradec ! OUT d. ! queue ! vorbisdec ! fakesink`,
    `compositor name=c background=black sink_1::xpos=32 ! video/x-raw,format=I420 ! OUT
      videotestsrc num-buffers=3 pattern=white ! ${I420} ! c. videotestsrc num-buffers=3 pattern=blue ! ${I420} ! c.`,
  ].map(exact),

  roundedSound(`audiotestsrc num-buffers=20 wave=square ! audioconvert ! volume volume=0.25 ! ${S16} ! OUT`),
  roundedSound(`filesrc location=${wav24} ! wavparse ! audioconvert ! ${S16} ! OUT`, 3),
  roundedSound(`filesrc location=${wav} ! wavparse ! ${PLAIN} ! ${S16},channels=1 ! OUT`),
  roundedSound(`filesrc location=${ogg} ! oggdemux ! vorbisdec ! ${PLAIN} ! ${S16} ! OUT`),
  roundedSound(
    `audiomixer name=m sink_1::volume=0.3 ! ${S16} ! OUT
      audiotestsrc num-buffers=20 ! m. audiotestsrc num-buffers=20 freq=660 ! m.`,
    16,
  ),
  {
    line: `compositor name=c sink_1::xpos=16 sink_1::alpha=0.5 ! video/x-raw,format=I420 ! OUT
      videotestsrc num-buffers=3 pattern=red ! ${I420} ! c. videotestsrc num-buffers=3 pattern=white ! ${I420} ! c.`,
    within: 2,
  },
];

export const THROUGH_THE_COMMAND: readonly Case[] = [
  "audiotestsrc num-buffers=3 is-live=true ! OUT",
  `filesrc location=${flac} ! decodebin ! audioconvert ! "${S16}, channels=2" ! filesink location="DIR/a b"`,
  `playbin uri=file://${mkv} video-sink="videoconvert ! videoflip video-direction=180 ! OUT" audio-sink=fakesink`,
].map(exact);
