# shellcheck shell=bash
# Sets up cargo for Android. The other scripts here source this file.
#
# With an NDK, it is rustup's Rust and the NDK's linker. Without one, Debian's Rust is unpacked below target/ and builds
# its own standard library, and the linker gets empty stand-ins for Android's libraries, made from imports/.

# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/setup.sh"

triple=aarch64-linux-android
api_level=32
output=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
work=$output/android

find_ndk() {
  local folder
  for folder in "${ANDROID_NDK_HOME:-}" "${ANDROID_NDK_ROOT:-}" "${ANDROID_HOME:-/nonexistent}"/ndk/*; do
    [[ -d $folder/toolchains/llvm/prebuilt ]] && echo "$folder" && return
  done
  return 1
}

use_ndk() {
  local linkers=("$1"/toolchains/llvm/prebuilt/*/bin/"$triple$api_level"-clang)
  rustup target add $triple >&2
  export CARGO_TARGET_AARCH64_LINUX_ANDROID_LINKER=${linkers[0]}
  clippy=(cargo clippy)
}

# The Rust that rustup installs has no standard library for Android unless it can download one.
build_standard_library() {
  say "unpacking Debian's Rust in $work, and building its standard library for Android"
  rm -rf "$work/debs" "$work/rust" "$work/std"
  mkdir -p "$work/debs" "$work/std/src"
  local package libraries
  if ((EUID == 0)) && ! apt-cache show rustc-web &>/dev/null; then
    apt-get update -qq >&2
  fi
  mapfile -t libraries < <(apt-cache depends rustc-web libstd-rust-web-dev | awk '/Depends: libstd-rust-web/ { print $2 }')
  mapfile -t -O ${#libraries[@]} libraries < <(apt-cache depends "${libraries[@]}" | awk '/Depends: libllvm/ { print $2 }')
  (cd "$work/debs" && apt-get download -qq rustc-web rust-web-clippy rust-web-src "${libraries[@]}" 2>/dev/null) ||
    { say "Debian 12's rustc-web could not be downloaded. Elsewhere, install the NDK and set ANDROID_NDK_HOME." && exit 1; }
  for package in "$work"/debs/*.deb; do
    dpkg-deb -x "$package" "$work/rust"
  done

  : >"$work/std/src/lib.rs"
  printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n' >"$work/std/Cargo.toml"
  (cd "$work/std" && CARGO_TARGET_DIR=target RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Cembed-bitcode=yes \
    cargo build -q --release -Zbuild-std=std,panic_abort,panic_unwind --target $triple)
  mkdir -p "$work/std/lib" "$work/rust/usr/lib/rustlib/$triple"
  find "$work/std/target/$triple/release/deps" -name 'lib*.r*' ! -name 'libempty*' -exec cp -t "$work/std/lib" {} +
  mv "$work/std/lib" "$work/rust/usr/lib/rustlib/$triple/lib"
  rm -rf "$work/debs" "$work/std"
}

# They are never packed. On the headset, the real libraries answer to the same names.
build_stand_ins() {
  local list name
  mkdir -p "$work/stand-ins"
  for list in "$root"/android/imports/lib*.txt; do
    name=$(basename "$list" .txt).so
    awk '$2 == "data" { printf ".data\n.globl %s\n.type %s, @object\n%s: .quad 0\n", $1, $1, $1; next }
      NF { printf ".text\n.globl %s\n.type %s, @function\n%s: ret\n", $1, $1, $1 }' "$list" |
      "${link[@]}" -shared -Wl,-soname,"$name" -x assembler - -o "$work/stand-ins/$name"
  done
  # Rust asks for this, and from API level 30 on libc has all that is in it.
  printf '!<arch>\n' >"$work/stand-ins/libunwind.a"
}

use_debians_rust() {
  need_packages clang-14
  link=(clang-14 "--target=$triple$api_level" -nostdlib "--ld-path=$llvm_tools/gcc-ld/ld.lld")
  export RUSTC=$work/rust/usr/bin/rustc
  export LD_LIBRARY_PATH=$work/rust/usr/lib/$HOSTTYPE-linux-gnu${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
  [[ -d $work/rust/usr/lib/rustlib/$triple/lib ]] || build_standard_library
  build_stand_ins
  # rustc tells what kind of linker it has by the name.
  printf '#!/bin/bash\nexec %s -L%q "$@"\n' "${link[*]@Q}" "$work/stand-ins" >"$work/android-clang"
  chmod +x "$work/android-clang"
  export CARGO_TARGET_AARCH64_LINUX_ANDROID_LINKER=$work/android-clang
  # shellcheck disable=SC2034
  clippy=("$work/rust/usr/bin/cargo-clippy" clippy)
}

need_rust
llvm_tools=$(rustc --print target-libdir)/../bin
export CARGO_TARGET_DIR=$work/build
# Optimising across crates would add minutes to every build, and a headset leaves the loading of logs to its host.
export CARGO_PROFILE_RELEASE_LTO=false
export CARGO_TARGET_AARCH64_LINUX_ANDROID_RUSTFLAGS=-Clink-arg=-Wl,--no-undefined,--error-limit=0,--build-id,-z,max-page-size=16384
if ndk=$(find_ndk); then
  use_ndk "$ndk"
else
  use_debians_rust
fi
