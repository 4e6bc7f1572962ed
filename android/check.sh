#!/usr/bin/env bash
# Builds the APK with a key that is thrown away, verifies it, and lints the code as it is for Android.
set -euo pipefail
cd "$(dirname "$0")/.."
keys=$(mktemp -d)
trap 'rm -rf "$keys"' EXIT
TRAINSCAPE_KEYSTORE=$keys/keystore android/build-apk.sh

# shellcheck source=android/toolchain.sh
source android/toolchain.sh
need_packages binutils
python3 -B android/verify.py "$output/apk/trainscape.apk"
# In the build's profile, so that its build scripts and macros serve again.
"${clippy[@]}" --locked --release --target $triple --lib --features android-main -- -D warnings
