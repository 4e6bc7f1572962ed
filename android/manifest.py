"""Prints the APK's AndroidManifest.xml, which asks for what the plugins' manifests declare and nothing else."""

import argparse
import sys
import xml.etree.ElementTree as xml
from pathlib import Path
from typing import Any

import tomllib

HERE = Path(__file__).resolve().parent
NAMESPACE = "http://schemas.android.com/apk/res/android"


def read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        sys.exit(f"error: {path}: {error}")


def declared(manifests: list[Path]) -> list[dict[str, Any]]:
    """Returns the Android permissions and features for each permission that the manifests name."""
    known = read(HERE.parent / "crates/viewer/src/plugin/permissions.toml")
    meanings = []
    for path in manifests:
        manifest = read(path)
        permissions = manifest.pop("permissions", {})
        if manifest or not isinstance(permissions, dict):
            sys.exit(f"error: {path}: a manifest has the table [permissions] and nothing else")
        for name, reason in permissions.items():
            if name not in known:
                sys.exit(f'error: {path}: unknown permission "{name}". The known ones are {", ".join(known)}')
            if not isinstance(reason, str):
                sys.exit(f'error: {path}: "{name}" needs its reason, as text')
            meanings.append(known[name])
    return meanings


def android(**attributes: str) -> dict[str, str]:
    return {f"{{{NAMESPACE}}}{key}": value for key, value in attributes.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("manifests", nargs="*", type=Path, help="of plugins beside the built-in ones")
    parser.add_argument("--has-code", action="store_true", help="the APK has Java in it")
    options = parser.parse_args()
    meanings = declared([*sorted((HERE.parent / "src/plugins").glob("*.toml")), *options.manifests])

    xml.register_namespace("android", NAMESPACE)
    root = xml.parse(HERE / "AndroidManifest.xml").getroot()
    version = read(HERE.parent / "Cargo.toml")["workspace"]["package"]["version"]
    major, minor, patch = map(int, version.split("."))
    root.attrib |= android(versionName=version, versionCode=str((major * 1000 + minor) * 1000 + patch))
    for application in root.iter("application"):
        application.attrib |= android(hasCode=str(options.has_code).lower())
    for key, tag, more in [("features", "uses-feature", {"required": "false"}), ("android", "uses-permission", {})]:
        names = sorted({name for meaning in meanings for name in meaning.get(key, [])})
        root[1:1] = [xml.Element(tag, android(name=name, **more)) for name in names]
    xml.indent(root)
    print(xml.tostring(root, encoding="unicode"))


if __name__ == "__main__":
    main()
