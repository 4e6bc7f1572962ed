#!/usr/bin/env bash
# Sets up libtorch from PyPI, in $TRAINSCAPE_TORCH or else in your cache folder, and then:
#
#   torch.sh train [FLAG...]        builds Trainscape with the feature `torch`, and trains
#   torch.sh test [ARG...]          runs scripts/test.sh with the feature, and so with the tests of crates/train
#   torch.sh test-train             runs the unit tests of crates/train alone
#   torch.sh docs                   runs scripts/check-docs.sh on all crates, with the feature
#   torch.sh cargo COMMAND [ARG...] runs a cargo command, such as `build --release`, with the feature
#   torch.sh python                 adds what `import torch` needs, and prints the path of that Python
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

# The tch of Cargo.lock is written for this release of PyTorch, which is linked to this release of CUDA.
version=2.15.0
cuda_version=13.2.86
venv=${TRAINSCAPE_TORCH:-${XDG_CACHE_HOME:-$HOME/.cache}/trainscape/torch-$version}

pip_install() {
  "$venv/bin/python" -m pip install --disable-pip-version-check --progress-bar off "$@" >&2
}

version_of() {
  "$venv/bin/python" -c "import importlib.metadata as it; print(it.version('$1').split('+')[0])" 2>/dev/null || true
}

need_libtorch() {
  if [[ ! -x $venv/bin/pip ]]; then
    need_packages python3 python3-venv
    python3 -m venv "$venv"
  fi
  venv=$(cd "$venv" && pwd)
  local found
  found=$(version_of torch)
  if [[ -z $found ]]; then
    say "installing libtorch $version in $venv (1.3 GB)"
    pip_install --quiet --no-deps --no-compile "torch==$version"
  elif [[ $found != "$version" ]]; then
    say "$venv has torch $found, which is left as it is. Trainscape needs $version: set TRAINSCAPE_TORCH to a new folder."
    exit 1
  fi
  # Of the gigabytes of NVIDIA libraries that torch depends on, its CPU half loads these two.
  if [[ $OSTYPE == linux* && (-z $(version_of nvidia-cuda-runtime) || -z $(version_of nvidia-cuda-cupti)) ]]; then
    pip_install --quiet --no-deps "nvidia-cuda-runtime==$cuda_version" "nvidia-cuda-cupti==$cuda_version"
  fi
}

need_build() {
  need_packages "${run_packages[@]}" g++
  need_rust
  need_libtorch
  LIBTORCH=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')/torch
  export LIBTORCH
  unset LIBTORCH_USE_PYTORCH
}

# build.rs notes libtorch's folder in the root package's binaries, but not in the tests of crates/train.
need_library_path() {
  export LD_LIBRARY_PATH=$LIBTORCH/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

with_feature=(--locked --features torch --manifest-path "$root/Cargo.toml")
case ${1:-}:${2:+more} in
train:*)
  need_build
  exec cargo run --release "${with_feature[@]}" -- "$@"
  ;;
test:*)
  need_build
  need_library_path
  exec "$root/scripts/test.sh" --workspace --features torch "${@:2}"
  ;;
test-train:)
  need_build
  # `--package` would turn on other features of the dependencies, and so build them all again.
  tests=$(cargo test "${with_feature[@]}" --workspace --lib --no-run --message-format json-render-diagnostics |
    sed -n 's/.*"executable":"\([^"]*\/trainscape_train-[^"]*\)".*/\1/p')
  need_library_path
  cd "$root/crates/train"
  exec "$tests"
  ;;
docs:)
  need_build
  exec "$root/scripts/check-docs.sh" --workspace --features torch
  ;;
cargo:more)
  need_build
  exec cargo "$2" "${with_feature[@]}" "${@:3}"
  ;;
python:)
  need_libtorch
  pip_install --quiet --no-compile "torch==$version"
  echo "$venv/bin/python"
  ;;
*)
  sed -n '2,9s/^# \{0,1\}//p' "$0" >&2
  exit 2
  ;;
esac
