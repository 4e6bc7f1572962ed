# shellcheck shell=bash
# Sets up cargo to build for another target than this machine's. The scripts for those targets source this file.
#
# `rustup target add` is tried first. Where it cannot download, the standard library is built from its sources.

# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"
need_rust

output=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
# The other targets share a folder, and so their build scripts and macros. The desktop's folder stays free to build in.
export CARGO_TARGET_DIR=$output/cross
rust_version=$(rustc --version | cut -d ' ' -f 2)

# Prints the folder of the standard library's sources. They come with Rust, or else from conda-forge.
find_standard_library_sources() {
  local library=lib/rustlib/src/rust/library prefix
  prefix=$(rustc --print sysroot)
  if [[ ! -d $prefix/$library ]]; then
    prefix=$CARGO_TARGET_DIR/rust-$rust_version/sources
  fi
  if [[ ! -d $prefix/$library ]]; then
    if ! command -v micromamba >/dev/null; then
      say "rustup could not add the target. Install Rust's sources (rust-src), or micromamba to fetch them with."
      return 1
    fi
    micromamba create --quiet --yes --no-deps --override-channels --channel conda-forge --prefix "$prefix" \
      "rust-src=$rust_version" >&2 || return
  fi
  echo "$prefix/$library"
}

# Usage: build_standard_library TRIPLE PROFILE SYSROOT
build_standard_library() {
  local triple=$1 profile=$2 sysroot=$3
  local sources crate=$sysroot/empty
  say "building Rust's standard library for $triple, in $sysroot"
  sources=$(find_standard_library_sources)
  rm -rf "$sysroot"
  mkdir -p "$crate/src" "$crate/lib" "$sysroot/lib/rustlib/$triple"
  : >"$crate/src/lib.rs"
  printf '[package]\nname = "empty"\nedition = "2024"\n[workspace]\n[profile.dev]\ndebug = false\n' >"$crate/Cargo.toml"
  # Cargo has no other setting for where the sources are.
  __CARGO_TESTS_ONLY_SRC_ROOT=$sources RUSTC_BOOTSTRAP=1 RUSTC_WORKSPACE_WRAPPER='' RUSTFLAGS=-Cembed-bitcode=yes \
    cargo build --quiet --manifest-path "$crate/Cargo.toml" --target-dir "$crate/target" --profile "$profile" \
    --target "$triple" -Zbuild-std=std,panic_abort,panic_unwind
  find "$crate/target/$triple/${profile/dev/debug}/deps" -name 'lib*.r*' ! -name 'libempty*' \
    -exec cp -t "$crate/lib" {} +
  mv "$crate/lib" "$sysroot/lib/rustlib/$triple/lib"
  rm -rf "$crate"
}

# Usage: need_target TRIPLE PROFILE [FLAG...]
# Makes `cargo --target TRIPLE` work, with these flags for rustc. If the standard library has to be built, PROFILE says
# how: `release` for what is shipped, and `dev`, which takes half as long, for what is only checked.
need_target() {
  local triple=$1 profile=$2 flags=("${@:3}")
  local sysroot=$CARGO_TARGET_DIR/rust-$rust_version/$triple-$profile
  if [[ ! -d $(rustc --print target-libdir --target "$triple") ]]; then
    if [[ ! -d $sysroot/lib/rustlib/$triple/lib ]] && ! rustup target add "$triple" &>/dev/null; then
      build_standard_library "$triple" "$profile" "$sysroot"
    fi
    if [[ -d $sysroot/lib/rustlib/$triple/lib ]]; then
      flags+=("--sysroot=$sysroot")
    fi
  fi
  local variable=CARGO_TARGET_${triple//-/_}_RUSTFLAGS
  export "${variable^^}=${flags[*]}"
}
