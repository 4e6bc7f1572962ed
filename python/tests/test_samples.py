"""Per-sample results and embeddings."""

import io
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from training import mlp, train


def test_results_and_pictures(writer: SummaryWriter, tmp_path: Path) -> None:
    model, inputs, labels = mlp(), torch.randn(7, 6), torch.randint(3, (7,))
    images = torch.randint(256, (7, 2, 3), dtype=torch.uint8)
    probe = trainscape.watch(model, writer)
    for pictures in (255 - images, images, images):
        train(model, probe, lambda: model(inputs).mean(), 1)
        probe.samples(inputs, labels, images=pictures, classes=["a", "b", "c"], batch_size=3)

    log, logits = Log(tmp_path), model(inputs).detach()
    assert log.document("samples") == {
        "version": 1,
        "classes": ["a", "b", "c"],
        "label": labels.tolist(),
        "predicted": logits.argmax(1).tolist(),
        "confidence": pytest.approx(logits.softmax(1).amax(1).tolist(), rel=1e-5),
        "loss": pytest.approx(nn.functional.cross_entropy(logits, labels, reduction="none").tolist(), rel=1e-5),
        "tile": [3, 2],
        "picturesStep": 1,
    }
    strings = [value.tensor.string_val for _, value in log.values["samples"]]
    assert [len(each) for each in strings] == [2, 2, 1]
    assert np.array(Image.open(io.BytesIO(strings[1][1])))[2:4, 6:9].tolist() == images[5].tolist()


class Binary(nn.Module):
    def forward(self, left: Tensor, right: Tensor) -> dict[str, Tensor]:
        return {"features": left, "logits": left - right}


def test_keyword_inputs_one_logit_and_nan(writer: SummaryWriter, tmp_path: Path) -> None:
    inputs = {"right": torch.zeros(3), "left": torch.tensor([2, -1, torch.nan])}
    trainscape.watch(Binary(), writer).samples(inputs, [1, 1, 0])
    found = Log(tmp_path).document("samples")
    assert found["predicted"][:2] == [1, 0]
    assert found["confidence"] == [pytest.approx(0.880797), pytest.approx(0.731059), None]
    assert "tile" not in found


def test_an_embedding_is_the_layer_s_exact_output(writer: SummaryWriter, tmp_path: Path) -> None:
    model, inputs = nn.Sequential(nn.Linear(6, 4), nn.ReLU(inplace=True)), torch.randn(3, 6)
    probe = trainscape.watch(model, writer)
    probe.embedding(inputs, "0", labels=["a\tb", "", "c"], images=torch.randn(3, 3, 100, 200))
    folder = tmp_path / "00000" / "embedding"
    assert np.loadtxt(folder / "tensors.tsv", np.float32).tolist() == model[0](inputs).tolist()
    assert (folder / "metadata.tsv").read_text().splitlines() == ["a b", "''", "c"]
    with Image.open(folder / "sprite.png") as sprite:
        assert sprite.size == (128, 128)
