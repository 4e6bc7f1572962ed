#!/usr/bin/env bash
# Usage: check-wasm.sh [CRATE...]
# Lints the crates that a browser needs, or those named (such as `base`), for WebAssembly.
set -euo pipefail
# shellcheck source=scripts/toolchain.sh
source "$(dirname "$0")/toolchain.sh"

crates=("$@")
if (($# == 0)); then
  crates=(analysis assets base engine room shaders store viewer)
fi
triple=wasm32-unknown-unknown
need_target $triple dev
# Without its default features, `room` has no server. The profile is that of android/check.sh, whose macros serve again.
cargo clippy --manifest-path "$root/Cargo.toml" --locked --profile unoptimised --target $triple --no-default-features \
  "${crates[@]/#/--package=trainscape-}" -- -D warnings
