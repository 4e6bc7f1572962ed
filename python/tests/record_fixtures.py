"""Writes the viewer's fixtures: `python python/tests/record_fixtures.py tests/data/probe`."""

import sys
import tempfile
from pathlib import Path

import torch
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.summary.writer.record_writer import RecordWriter
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

from models import ResNet, Transformer
from training import record


def write_network(folder: Path, model: nn.Module, inputs: Tensor) -> None:
    with tempfile.TemporaryDirectory() as scratch, SummaryWriter(scratch) as writer:
        network = record(model, writer, inputs).last("network")
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "events.out.tfevents").open("wb") as file:
        for event in (Event(file_version="brain.Event:2"), Event(summary={"value": [network]})):
            RecordWriter(file).write(event.SerializeToString())


if __name__ == "__main__":
    write_network(Path(sys.argv[1], "resnet50"), ResNet(), torch.randn(1, 3, 224, 224))
    write_network(Path(sys.argv[1], "transformer24"), Transformer(), torch.randint(256, (2, 32)))
