"""Reads a log back with TensorBoard's own reader."""

import json
from pathlib import Path
from typing import Any

from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader


class Log:
    def __init__(self, folder: Path | str) -> None:
        self.values: dict[str, list[tuple[int, Any]]] = {}
        for file in sorted(Path(folder).glob("events.out.tfevents*")):
            for event in LegacyEventFileLoader(str(file)).Load():
                for value in event.summary.value:
                    self.values.setdefault(value.tag, []).append((event.step, value))

    def steps(self, tag: str) -> list[int]:
        return [step for step, _ in self.values[tag]]

    def last(self, tag: str) -> Any:
        return self.values[tag][-1][1]

    def scalar(self, tag: str) -> float:
        return float(self.last(tag).simple_value)

    def scalars(self, group: str) -> dict[str, float]:
        return {tag.removeprefix(f"{group}/"): self.scalar(tag) for tag in self.values if tag.startswith(f"{group}/")}

    def document(self, tag: str) -> Any:
        return json.loads(self.last(tag).tensor.string_val[0])

    def inputs(self) -> dict[str, list[str]]:
        return {layer["name"]: layer["inputs"] for layer in self.document("network")["layers"]}
