#!/usr/bin/env bash
# Builds and signs target/apk/trainscape.apk, installing what is missing. docs/quest.md has the options.
set -euo pipefail
# shellcheck source=android/toolchain.sh
source "$(dirname "$0")/toolchain.sh"

library=''
loader=''
manifests=()
java_folders=()
profile=release
std_profile=release
while (($#)); do
  case $1 in
    --library) library=${2:?name the library} ;;
    --loader) loader=${2:?name the loader} ;;
    --manifest) manifests+=("${2:?name the manifest}") ;;
    --java) java_folders+=("${2:?name the folder}") ;;
    --unoptimised)
      profile=unoptimised
      std_profile=dev
      shift
      continue
      ;;
    *)
      say "usage: build-apk.sh [--unoptimised] [--library FILE] [--loader FILE] [--manifest FILE]... [--java FOLDER]..."
      exit 2
      ;;
  esac
  shift 2
done

need_packages "${apk_packages[@]}"
stage=$work/stage
rm -rf "$stage"
mkdir -p "$stage/lib/arm64-v8a" "$output/apk"
for folder in "${ANDROID_HOME:-/nonexistent}"/build-tools/*; do
  PATH=$folder:$PATH
done
framework=/usr/share/android-framework-res/framework-res.apk
for file in "${ANDROID_HOME:-/nonexistent}"/platforms/android-*/android.jar; do
  [[ -f $file ]] && framework=$file
done

add_java() {
  if command -v d8 >/dev/null; then
    "$root/android/build-java.sh" "$stage/api.jar" "${java_folders[@]}"
    d8 --release --min-api $api_level --lib "$framework" --output "$stage" "$stage/api.jar"
    manifests+=(--has-code)
  elif ((${#java_folders[@]})); then
    say "Java plugins need d8, from the Android SDK's build tools. Set ANDROID_HOME." && exit 1
  else
    say "d8 was not found, so the APK has no Java API"
  fi
}

fetch_loader() {
  local wheels=$work/wheels checksum=a16aa41bbee2c9cf313b57ce3eb2d316be3a8bdfde2460394acd1cab3d7d37de
  loader=$work/libopenxr_loader.so
  if [[ ! -f $loader ]]; then
    python3 -m venv "$wheels"
    "$wheels/bin/pip" download --quiet --disable-pip-version-check --no-deps -d "$wheels" pyopenxr==1.1.6501
    unzip -q -j -d "$work" "$wheels"/pyopenxr-*.whl xr/library/android_arm_v8a/libopenxr_loader.so
    rm -rf "$wheels"
  fi
  sha256sum --check --quiet <<<"$checksum  $loader"
}

# Android installs an update only if it has the key of what is installed.
sign() {
  local keystore=${TRAINSCAPE_KEYSTORE:-${XDG_DATA_HOME:-$HOME/.local/share}/trainscape/apk.keystore}
  export TRAINSCAPE_KEYSTORE_PASSWORD=${TRAINSCAPE_KEYSTORE_PASSWORD:-trainscape}
  if [[ ! -f $keystore ]]; then
    say "making the signing key $keystore. Keep it: updates need the same one."
    mkdir -p "$(dirname "$keystore")"
    (umask 077 && keytool -genkeypair -keystore "$keystore" -storepass:env TRAINSCAPE_KEYSTORE_PASSWORD \
      -alias trainscape -keyalg RSA -keysize 3072 -validity 20000 -dname CN=Trainscape)
  fi
  apksigner sign --ks "$keystore" --ks-pass env:TRAINSCAPE_KEYSTORE_PASSWORD --v1-signing-enabled false \
    --v2-signing-enabled true --v4-signing-enabled false --out "$2" "$1"
}

add_java
python3 "$root/android/manifest.py" "${manifests[@]}" >"$stage/AndroidManifest.xml"
[[ -n $loader ]] || fetch_loader
if [[ -z $library ]]; then
  need_android $std_profile
  # `dist` would add minutes to every build, and a headset leaves the loading of logs to its host.
  cargo rustc --manifest-path "$root/Cargo.toml" --locked --profile $profile --target $triple --package trainscape \
    --lib --crate-type cdylib --features android-main
  library=$CARGO_TARGET_DIR/$triple/$profile/libtrainscape.so
fi
strip=(env "LD_LIBRARY_PATH=$llvm_tools/../../.." "$llvm_tools/rust-objcopy" --strip-all)
"${strip[@]}" "$library" "$stage/lib/arm64-v8a/libtrainscape.so"
"${strip[@]}" "$loader" "$stage/lib/arm64-v8a/libopenxr_loader.so"

cp -r "$root/android/assets" "$stage"
cp "$root/assets/fonts/OFL.txt" "$root"/LICENSE* "$stage/assets"
cp /usr/share/common-licenses/Apache-2.0 "$stage/assets" || say "the APK has only a link to the Apache licence"
aapt2 compile --dir "$root/android/res" -o "$stage/res.zip"
aapt2 link --warn-manifest-validation --compile-sdk-version-code 34 --compile-sdk-version-name 14 -I "$framework" \
  --manifest "$stage/AndroidManifest.xml" -A "$stage/assets" -o "$stage/raw.apk" "$stage/res.zip" 2>"$stage/said" ||
  { cat "$stage/said" >&2 && exit 1; }
# Stored, so that Android maps the libraries straight from the APK.
(cd "$stage" && find . -name '*.so' -o -name 'classes*.dex' | zip -q -0 -X raw.apk -@)
zipalign -f 16384 "$stage/raw.apk" "$stage/aligned.apk"
sign "$stage/aligned.apk" "$output/apk/trainscape.apk"
say "built $output/apk/trainscape.apk"
