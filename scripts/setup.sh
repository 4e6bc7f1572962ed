# shellcheck shell=bash
# Installs what the other scripts need. They source this file.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# A linker, Vulkan with a software driver to fall back on, the OpenXR loader, fontconfig to find the fonts of other
# scripts, and what a window loads at run time.
# shellcheck disable=SC2034
run_packages=(
  gcc libc6-dev libvulkan1 mesa-vulkan-drivers libopenxr-loader1 libfontconfig1
  libx11-6 libx11-xcb1 libxcursor1 libxi6 libxkbcommon0 libxkbcommon-x11-0 libwayland-client0
)
# The fonts are for Arabic and Hebrew, CJK, Devanagari, and Thai.
# shellcheck disable=SC2034
test_packages=(
  "${run_packages[@]}" fonts-dejavu-core fonts-wqy-microhei fonts-lohit-deva fonts-tlwg-loma-otf
  openxr-layer-corevalidation vulkan-validationlayers xvfb xdotool python3 python3-venv iproute2 default-jdk-headless
)
# shellcheck disable=SC2034
apk_packages=(aapt android-framework-res apksigner zipalign zip unzip default-jdk-headless python3 python3-venv)
# It links for Android where there is no NDK.
# shellcheck disable=SC2034
stub_linker=clang-14

say() {
  echo "trainscape: $*" >&2
}

need_packages() {
  if ! command -v apt-get >/dev/null; then
    say "this is not Debian or Ubuntu, so no package is installed. It needs your system's counterparts of: $*"
    return
  fi
  local package missing=() sudo=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  say "installing with apt-get: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null || { say "that takes root, and there is no sudo. Ask for them to be installed." && exit 1; }
    sudo=(sudo)
  fi
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_rust() {
  local wanted found
  wanted=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")
  PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
  found=$(rustc --version 2>/dev/null | cut -d ' ' -f 2) || true
  if [[ -n $found ]] && printf '%s\n' "$wanted" "$found" | sort -C -V; then
    return
  fi

  say "installing Rust $wanted with rustup, in your home folder"
  if ! command -v rustup >/dev/null; then
    need_packages curl ca-certificates
    curl --proto '=https' -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path --default-toolchain "$wanted" >&2
  fi
  rustup toolchain install --no-self-update "$wanted" >&2
  PATH=$(dirname "$(rustup which --toolchain "$wanted" cargo)"):$PATH
}

# A virtual environment with these packages, unless it was made with the same before.
need_python_tools() {
  local folder=$1
  shift
  [[ $(cat "$folder/installed" 2>/dev/null) == "$*" ]] && return
  say "installing in $folder: $*"
  python3 -m venv "$folder"
  "$folder/bin/pip" install --quiet --disable-pip-version-check "$@" >&2
  echo "$*" >"$folder/installed"
}

# Mesa complains on stderr when there is none.
need_runtime_dir() {
  export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-$root/target}
}

# Sets what the tests read from the environment.
need_test_environment() {
  local driver
  # Pixels are compared on the software driver, whatever graphics card there is.
  for driver in /usr/share/vulkan/icd.d/lvp_icd{."$(uname -m)",}.json; do
    if [[ -f $driver ]]; then
      export VK_ICD_FILENAMES=$driver
    fi
  done
  need_runtime_dir
}

# From here on, cargo compiles this workspace's crates with clippy, and a warning is an error. `cargo clippy` would
# check every dependency a second time.
lint_while_building() {
  export RUSTC_WORKSPACE_WRAPPER=clippy-driver
  export CLIPPY_ARGS=-Dwarnings
}
