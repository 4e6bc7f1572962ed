#!/usr/bin/env bash
# Runs rustdoc on our libraries, with warnings as errors. Arguments go to cargo, and choose the packages and features.
#
# `cargo doc` would check every dependency again. `cargo test --doc` gives rustdoc the libraries that were built for the
# tests, so this script has cargo call it in place of rustdoc, and turns each such call into one that writes the docs.
set -euo pipefail

if [[ -z ${TRAINSCAPE_DOCS:-} ]]; then
  # shellcheck source=scripts/setup.sh
  source "$(dirname "$0")/setup.sh"
  need_rust
  TRAINSCAPE_DOCS=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}/checked-docs") RUSTDOC=$root/scripts/check-docs.sh \
    exec cargo test --manifest-path "$root/Cargo.toml" --locked --doc --no-fail-fast "$@"
fi

arguments=()
while (($#)); do
  case $1 in
    --test) ;;
    --test-*) shift ;;
    *) arguments+=("$1") ;;
  esac
  shift
done
exec rustdoc "${arguments[@]}" --out-dir "$TRAINSCAPE_DOCS" -D warnings
