# Deno and Bun from npm, in any version.
# shellcheck shell=bash disable=SC2034,SC2154 # the variables are those of scripts/matrix

use_runtime() {
  tools=$folder install_runtime "$1" "$2"
  export PATH=$folder/bin:$PATH
  only_runtime=$1
  tests=(tests)
  quick_tests=(tests/script/{frames,probe}.test.ts)
}

stack_deno() { use_runtime deno "$1"; }
stack_bun() { use_runtime bun "$1"; }
