#!/usr/bin/env bash
# Installs what is missing, and runs the tests of every crate but `train`. Arguments go to `cargo test`.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
need_packages "${test_packages[@]}"
need_rust
need_test_environment

cd "$root"
# The tests that need these servers install them on first use. A run of all tests installs them while Rust compiles.
if (($# == 0)); then
  scripts/test-servers.sh >/dev/null &
fi
# `cargo test` leaves these libraries out when the arguments choose a target.
cargo build --locked --example scripted_runtime --example failing_driver --example java_library
cargo test --locked "$@"
