#!/usr/bin/env bash
# Installs what is missing, builds Trainscape, and runs it with these arguments.
# With no display and no arguments, it renders the demo and prints the picture's path.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
need_packages "${run_packages[@]}"
need_rust

trainscape=(cargo run --release --locked --manifest-path "$root/Cargo.toml" --)
if (($# == 0)) && [[ $OSTYPE == linux* && -z ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]]; then
  mkdir -p "$root/target"
  need_runtime_dir
  "${trainscape[@]}" render -o "$root/target/demo.png"
  echo "$root/target/demo.png"
else
  exec "${trainscape[@]}" "$@"
fi
