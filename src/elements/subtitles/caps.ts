import { codecCapsText } from "../../values/codecs.ts";

function capsOf(codecs: string): string {
  return codecs.split(" ").map((codec) => codecCapsText(codec) ?? `text/x-av-${codec}`).join("; ");
}

/** What a subtitle file can hold. */
export const TEXT_SUBTITLES: string = capsOf(
  "subrip webvtt ass text microdvd subviewer subviewer1 sami mpl2 jacosub realtext stl vplayer pjs",
);
/** That, and what only containers hold. */
export const SUBTITLES = `${TEXT_SUBTITLES}; ${
  capsOf("mov_text eia_608 dvd_subtitle dvb_subtitle hdmv_pgs_subtitle xsub")
}`;
