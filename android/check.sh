#!/usr/bin/env bash
# Builds an unoptimised APK with a key that is thrown away, lints the code as it compiles, and verifies the APK.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/setup.sh
need_packages binutils
lint_while_building

keys=$(mktemp -d)
trap 'rm -rf "$keys"' EXIT
TRAINSCAPE_KEYSTORE=$keys/keystore android/build-apk.sh --unoptimised
python3 -B android/verify.py "${CARGO_TARGET_DIR:-target}/apk/trainscape.apk"
