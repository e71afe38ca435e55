# Deno and Bun from npm, in any version.
# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of scripts/matrix

use_runtime() {
  tools=$folder install_runtime "$1" "$2"
  export PATH=$folder/bin:$PATH
  only_runtime=$1
  # These bound the whole process's memory, and an older collector lets its heap grow further.
  export PLAYLINE_TEST_SKIP='after 500 players|leaves nothing behind of each round'
  local -A too_old=([deno-2.2.0]=2.1.14 [bun-1.2.0]=1.1.45)
  if [[ -v too_old[$stack] ]]; then
    tools=$folder/too-old install_runtime "$1" "${too_old[$stack]}"
    export PLAYLINE_TOO_OLD=$folder/too-old/bin/$1
  fi
  # The others serve and connect through node:net, and would try the runtime's copy of Node more than Playline.
  tests=(tests/{audio,bridge,cli,core,devices,flow,install,launch,playback,plugins,script,subtitles,values,window})
  tests+=(tests/robustness/{faults,lifetime,random,views}.test.ts)
  quick_tests=(tests/{script/probe,script/audio,flow/sample,cli/doctor}.test.ts)
}

stack_deno() {
  use_runtime deno "$1"
  export DENO_V8_FLAGS=--expose-gc # an older one cannot turn that on as it runs
}

stack_bun() {
  use_runtime bun "$1"
  # These tests use what Bun 1.2 lacks: node:test in several files, a node:http that sends a part of a body, and a
  # pathToFileURL that escapes "%".
  [[ $1 != 1.2.* ]] || PLAYLINE_TEST_SKIP+='|each file of one test process|stalled download|a path is a path'
}
