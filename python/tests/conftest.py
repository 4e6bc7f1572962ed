from collections.abc import Iterator
from pathlib import Path

import pytest
import torch
from torch.utils.tensorboard import SummaryWriter


@pytest.fixture
def writer(tmp_path: Path) -> Iterator[SummaryWriter]:
    with SummaryWriter(tmp_path) as opened:
        yield opened


@pytest.fixture(autouse=True)
def seeded_and_silent(caplog: pytest.LogCaptureFixture) -> Iterator[None]:
    """The probe turns its failures into warnings, so a test fails on any that it did not expect and clear."""
    torch.manual_seed(0)
    torch.set_num_threads(1)
    yield
    assert not [record.getMessage() for record in caplog.get_records("call") if record.name == "trainscape"]
