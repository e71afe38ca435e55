# sdl2-compat, which is SDL2's interface over SDL3. conda-forge has it as sdl2.
# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of scripts/matrix

stack_sdl2() {
  from_conda sdl2=2.32.56
  # Its other libraries must not stand in for the system's.
  mkdir -p "$folder/only-sdl"
  cp "$folder/lib/pkgconfig/sdl2.pc" "$folder/only-sdl"
  export PKG_CONFIG_PATH=$folder/only-sdl
  tests=(tests/window tests/playback/window.test.ts tests/audio/back_ends.test.ts tests/bridge/workers.test.ts)
}
