#!/usr/bin/env bash
# Installs moto and MLflow, the real servers that remote sources are tested against, and prints their Python's path.
# If $TRAINSCAPE_TEST_PYTHON names a Python that has them, nothing is installed.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

if [[ -n ${TRAINSCAPE_TEST_PYTHON:-} ]]; then
  echo "$TRAINSCAPE_TEST_PYTHON"
  exit
fi
servers=${CARGO_TARGET_DIR:-$root/target}/test-servers
mkdir -p "$servers"
servers=$(cd "$servers" && pwd)
# A second caller waits here until the first has installed them. macOS has no flock, so Python takes the lock.
exec 9>"$servers/lock"
python3 -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX)'
need_python_tools "$servers" 'moto[s3]==5.2.7' flask-cors mlflow==3.18.2
echo "$servers/bin/python"
