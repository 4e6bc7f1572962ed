#!/usr/bin/env bash
# Usage: check-install.sh [--packages-only]
# Checks that Trainscape installs from its packaged crates alone, and from a git URL (the last commit), and then runs.
# It builds every dependency again, so .ci/run leaves it out. Run it before a release, and after changing a manifest.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh
need_packages "${run_packages[@]}" git
need_rust
need_test_environment

CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}/check-install")
export CARGO_TARGET_DIR
# This is outside the repository, so that an unpacked crate finds neither the workspace nor its files.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
crates_io_limit_bytes=10000000

fail() {
  say "$*"
  exit 1
}

# Packages every crate, unpacks it in $work, and writes the config that makes cargo take it for that of crates.io.
unpack_packages() {
  local package name size_bytes
  rm -rf "$CARGO_TARGET_DIR/package"
  # Verifying would build each crate by itself, and `train` needs libtorch.
  cargo package --locked --workspace --no-verify --allow-dirty
  echo '[patch.crates-io]' >"$work/patch.toml"
  for package in "$CARGO_TARGET_DIR"/package/*.crate; do
    name=$(basename "$package" "-$version.crate")
    size_bytes=$(wc -c <"$package")
    ((size_bytes < crates_io_limit_bytes)) || fail "$package has $size_bytes bytes, which is more than crates.io takes"
    # The files get today's time, or cargo would take a changed crate for the one that it built before.
    tar -xzmf "$package" -C "$work"
    cmp -s LICENSE "$work/$name-$version/LICENSE" || fail "$name has no copy of LICENSE, or an outdated one"
    if [[ $name != trainscape ]]; then
      echo "$name.path = '$work/$name-$version'" >>"$work/patch.toml"
    fi
  done
}

# Usage: install_and_run NAME [ARG...], where the arguments tell `cargo install` what to install.
install_and_run() {
  local prefix=$work/$1
  cargo install --locked --profile unoptimised --root "$prefix" "${@:2}"
  (
    cd "$prefix"
    export TRAINSCAPE_STATE=$prefix/state
    bin/trainscape render -o demo.png
    bin/trainscape render "$root/tests/data/trainings" -o logs.png
    bin/trainscape summary "$root/tests/data/trainings" >summary.txt
    [[ -s demo.png && -s logs.png ]] || fail "the program from $1 wrote no picture"
    grep -q loss summary.txt || fail "the program from $1 found no loss in tests/data/trainings"
  )
  say "the program installs from $1, and runs"
}

unpack_packages
if [[ ${1:-} == --packages-only ]]; then
  exit
fi
packaged=$work/trainscape-$version
# This points the packaged lock file at the unpacked crates, and keeps every other version in it.
cargo update --workspace --manifest-path "$packaged/Cargo.toml" --config "$work/patch.toml"
install_and_run packages --path "$packaged" --config "$work/patch.toml"
install_and_run git --git "file://$root" --rev "$(git rev-parse HEAD)" trainscape
