#!/usr/bin/env bash
# Usage: build-java.sh JAR [FOLDER...]
# Compiles the Java API, with the sources in any folders, into a jar. It needs a JDK and Python, and no Android SDK.
set -euo pipefail
here=$(dirname "$0")
jar=${1:?name the jar to write}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 "$here/entity_classes.py" "$work/sources"
mapfile -t sources < <(find "$here/java" "$work/sources" "${@:2}" -name '*.java')
javac --release 11 -encoding UTF-8 -Xlint:all -d "$work/classes" "${sources[@]}"
mkdir -p "$(dirname "$jar")"
jar --create --file "$jar" -C "$work/classes" .
