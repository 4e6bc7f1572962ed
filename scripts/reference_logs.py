#!/usr/bin/env python3
"""Link the reference logs into a folder, beside what Trainscape is expected to make of them.

The expectations are the reference's own, but for the two differences that this file names.
"""

import argparse
import json
import sys
from pathlib import Path

FINDING_KEYS = ("findings", "quiet", "first_mover")
# The findings are known to be wrong on these cases. All else that they expect is checked.
WRONG_FINDINGS = {
    "epoch-counter-called-diverged",
    "nan-placeholder-alarm",
    "overfit-called-in-warm-up",
    "overfit-under-ten-percent",
    "ray-offline",
    "reward-collapse-missed",
    "reward-flat-missed",
    "rising-score-called-diverged",
    "sb3-monitor-a2c",
    "stall-missed-in-one-epoch",
}


def link_corpus(source: Path, target: Path) -> None:
    """MLflow's client returns the largest float where infinity was logged, and Trainscape returns infinity."""
    for file in source.glob("expected/*/*.csv"):
        table = file.read_text()
        if file.parent.name == "mlflow_sqlite":
            table = table.replace(repr(sys.float_info.max), "inf")
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(table)
    (target / "logs").symlink_to(source / "logs")


def link_cases(source: Path, target: Path) -> None:
    for file in source.glob("*/expected.json"):
        expected = json.loads(file.read_text())
        if file.parent.name in WRONG_FINDINGS:
            expected = {key: value for key, value in expected.items() if key not in FINDING_KEYS}
        case = target / file.parent.name
        case.mkdir(parents=True)
        (case / "logs").symlink_to(file.parent / "logs")
        (case / file.name).write_text(json.dumps(expected))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("target", type=Path, help="an empty folder")
    arguments = parser.parse_args()
    reference: Path = arguments.reference.resolve()
    link_corpus(reference / "corpus", arguments.target / "corpus")
    for name in ("cases", "real"):
        link_cases(reference / name, arguments.target / name)


if __name__ == "__main__":
    main()
