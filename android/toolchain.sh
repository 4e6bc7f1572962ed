# shellcheck shell=bash
# Sets up the linker for Android. The other scripts here source this file.
#
# With an NDK, the linker is the NDK's. Without one it is Debian's clang, with empty stubs of Android's libraries, which
# are made from the lists in imports/.

# shellcheck source=scripts/toolchain.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/toolchain.sh"

triple=aarch64-linux-android
api_level=32
work=$output/android
llvm_tools=$(rustc --print target-libdir)/../bin

find_ndk() {
  local folder
  for folder in "${ANDROID_NDK_HOME:-}" "${ANDROID_NDK_ROOT:-}" "${ANDROID_HOME:-/nonexistent}"/ndk/*; do
    [[ -d $folder/toolchains/llvm/prebuilt ]] && echo "$folder" && return
  done
  return 1
}

use_ndk() {
  local linkers=("$1"/toolchains/llvm/prebuilt/*/bin/"$triple$api_level"-clang)
  export CARGO_TARGET_AARCH64_LINUX_ANDROID_LINKER=${linkers[0]}
}

# The stubs are never packed. On the headset, the real libraries have the same names.
build_stubs() {
  local list name
  mkdir -p "$work/stubs"
  for list in "$root"/android/imports/lib*.txt; do
    name=$(basename "$list" .txt).so
    awk '$2 == "data" { printf ".data\n.globl %s\n.type %s, @object\n%s: .quad 0\n", $1, $1, $1; next }
      NF { printf ".text\n.globl %s\n.type %s, @function\n%s: ret\n", $1, $1, $1 }' "$list" |
      "${link[@]}" -shared -Wl,-soname,"$name" -x assembler - -o "$work/stubs/$name"
  done
  # Rust links to libunwind, all of whose symbols are in libc from API level 30 on.
  printf '!<arch>\n' >"$work/stubs/libunwind.a"
}

use_stubs() {
  need_packages "$stub_linker"
  link=("$stub_linker" "--target=$triple$api_level" -nostdlib "--ld-path=$llvm_tools/gcc-ld/ld.lld")
  build_stubs
  # rustc tells what kind of linker it has by the name.
  printf '#!/bin/bash\nexec %s -L%q "$@"\n' "${link[*]@Q}" "$work/stubs" >"$work/android-clang"
  chmod +x "$work/android-clang"
  export CARGO_TARGET_AARCH64_LINUX_ANDROID_LINKER=$work/android-clang
}

# Usage: need_android PROFILE
# Makes `cargo --target $triple` work. PROFILE is that of the standard library, as for `need_target`.
need_android() {
  local ndk
  if ndk=$(find_ndk); then
    use_ndk "$ndk"
  else
    use_stubs
  fi
  need_target $triple "$1" -Clink-arg=-Wl,--no-undefined,--error-limit=0,--build-id,-z,max-page-size=16384
}
