"""Checks an APK as far as is possible without a headset. It needs apksigner, aapt2 and readelf."""

import argparse
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from manifest import HERE, declared

PAGE = 16384
LIBRARY, LOADER = "lib/arm64-v8a/libtrainscape.so", "lib/arm64-v8a/libopenxr_loader.so"
MANIFEST_ENTRIES = [
    "android.app.NativeActivity",
    "android.app.lib_name",
    "android.hardware.vr.headtracking",
    "android.intent.category.LAUNCHER",
    "com.oculus.intent.category.VR",
    "com.oculus.supportedDevices",
    "com.oculus.vr.focusaware",
    "org.khronos.openxr.OpenXRRuntimeService",
    "org.khronos.openxr.intent.category.IMMERSIVE_HMD",
    "org.khronos.openxr.runtime_broker",
    "android:icon",
]

Check = tuple[bool, str]


def run(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout


def check_manifest(apk: Path, manifests: list[Path]) -> Iterator[Check]:
    tree = run("aapt2", "dump", "xmltree", "--file", "AndroidManifest.xml", apk)
    for entry in MANIFEST_ENTRIES:
        yield entry in tree, f"the manifest has {entry}"
    meanings = declared([*(HERE.parent / "src/plugins").glob("*.toml"), *manifests])
    wanted = {name for meaning in meanings for name in meaning.get("android", [])}
    asked = set(re.findall(r"uses-permission: name='(.*?)'", run("aapt2", "dump", "permissions", apk)))
    yield asked == wanted, f"it asks for {', '.join(sorted(wanted))} and nothing else"


def check_alignment(apk: Path, archive: zipfile.ZipFile) -> Iterator[Check]:
    content = apk.read_bytes()
    for name, multiple in [(LIBRARY, PAGE), (LOADER, PAGE), ("resources.arsc", 4)]:
        entry = archive.getinfo(name)
        start = entry.header_offset + 30 + sum(struct.unpack_from("<HH", content, entry.header_offset + 26))
        is_stored = entry.compress_type == zipfile.ZIP_STORED
        yield is_stored and start % multiple == 0, f"{name} is stored at a multiple of {multiple}"


def check_library(path: Path) -> Iterator[Check]:
    headers = run("readelf", "--wide", "--file-header", "--segments", "--dynamic", path)
    alignments = {int(line.split()[-1], 16) for line in headers.splitlines() if line.split()[:1] == ["LOAD"]}
    yield "AArch64" in headers and min(alignments, default=0) >= PAGE, f"{path.name} is for arm64 and 16 KB pages"
    yield not re.search("TEXTREL|RPATH|RUNPATH", headers), f"{path.name} has no text relocations or search paths"
    lists = {f"{file.stem}.so": file.read_text().splitlines() for file in (HERE / "imports").glob("*.txt")}
    needed = set(re.findall(r"NEEDED.*\[(.*)\]", headers))
    yield needed <= lists.keys(), f"{path.name} needs only the system's libraries: {', '.join(sorted(needed))}"
    if path.name != Path(LIBRARY).name:
        return
    symbols = [line.split() for line in run("readelf", "--wide", "--dyn-syms", path).splitlines()]
    strong = [(row[6] == "UND", row[7].split("@")[0]) for row in symbols if len(row) > 7 and row[4] == "GLOBAL"]
    for name in ["ANativeActivity_onCreate", "Java_dev_trainscape_Native_start"]:
        yield (False, name) in strong, f"it exports {name}"
    known = {line.split()[0] for name in needed for line in lists.get(name, []) if line}
    unknown = sorted(name for is_import, name in strong if is_import and name not in known)
    yield not unknown, f"all its imports are listed in imports/ {' '.join(unknown)}"


def check(apk: Path, manifests: list[Path]) -> Iterator[Check]:
    yield run("apksigner", "verify", "--verbose", apk).startswith("Verifies"), "the signature holds"
    yield from check_manifest(apk, manifests)
    with zipfile.ZipFile(apk) as archive, tempfile.TemporaryDirectory() as folder:
        yield "assets/apeCore.json" in archive.namelist(), "it has a config"
        yield from check_alignment(apk, archive)
        for name in [LIBRARY, LOADER]:
            yield from check_library(Path(archive.extract(name, folder)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("apk", type=Path)
    parser.add_argument("manifests", nargs="*", type=Path, help="those that the build was given")
    options = parser.parse_args()
    try:
        checks = list(check(options.apk, options.manifests))
    except (OSError, KeyError, zipfile.BadZipFile) as error:
        sys.exit(f"error: {options.apk}: {error}")
    for holds, claim in checks:
        print("ok    " if holds else "FAILED", claim.strip())
    sys.exit(not all(holds for holds, _ in checks))


if __name__ == "__main__":
    main()
