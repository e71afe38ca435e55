# PipeWire's PulseAudio service, from Debian. tests/support/sound.ts starts it in place of PulseAudio.
# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of scripts/matrix

stack_pipewire() {
  install_packages pipewire pipewire-pulse wireplumber dbus-daemon
  tests=(tests/audio/{playback,recording,server}.test.ts tests/script/play.test.ts)
}
