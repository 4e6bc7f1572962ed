#!/usr/bin/env bash
# Installs what is missing, and runs every test. Arguments go to `cargo test`.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# Arabic and Hebrew, CJK, Devanagari, and Thai.
fonts=(fonts-dejavu-core fonts-wqy-microhei fonts-lohit-deva fonts-tlwg-loma-otf)
need_packages "${run_packages[@]}" "${fonts[@]}" openxr-layer-corevalidation vulkan-validationlayers xvfb xdotool \
  python3 python3-venv iproute2 default-jdk-headless
need_rust

cd "$root"
# The real servers that remote sources are tested against. They install while Rust compiles.
servers=${CARGO_TARGET_DIR:-target}/test-servers
need_python_tools "$servers" 'moto[s3]==5.2.7' flask-cors mlflow==3.18.2 &
TRAINSCAPE_TEST_PYTHON=$(realpath -ms "$servers/bin/python")
export TRAINSCAPE_TEST_PYTHON
# Pixels are compared on the software driver, whatever graphics card there is.
for driver in /usr/share/vulkan/icd.d/lvp_icd{."$(uname -m)",}.json; do
  if [[ -f $driver ]]; then
    export VK_ICD_FILENAMES=$driver
  fi
done
need_runtime_dir
# `cargo test` leaves them out when the arguments choose a target.
cargo build --locked --example scripted_runtime --example failing_driver --example java_library
wait $!
cargo test --locked "$@"
