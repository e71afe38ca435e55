# FFmpeg from conda-forge, chosen as the manual says: by PKG_CONFIG_PATH alone. 5.1 is Debian 12's, which the suite uses.
# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of scripts/matrix

stack_ffmpeg() {
  local -A releases=([6.1]=6.1.2 [7.1]=7.1.1 [8]=8.1.2 [9]=9.0.2)
  from_conda "ffmpeg=${releases[$1]:-$1}=gpl*"
  export PKG_CONFIG_PATH=$folder/lib/pkgconfig
  # conda-forge built this one without libvorbis, which these tests encode with.
  [[ $1 != 6.1 ]] || export PLAYLINE_TEST_SKIP='comes back in step|quality and bit rate|tags go from file|a full disk'
  tests=(--runtime bun tests/{codecs,convert,media,mixing,network,playback,robustness,script,subtitles,video})
  quick_tests=(--runtime bun tests/{video/convert,media/lengths,network/http,network/hls}.test.ts)
}
