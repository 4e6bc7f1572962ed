"""Heights are losses computed directly, on a plane that is found independently."""

import copy
from pathlib import Path

import numpy as np
import pytest
import torch
from sklearn.decomposition import TruncatedSVD
from torch import Tensor, nn
from torch.nn.utils import parameters_to_vector, vector_to_parameters
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from training import mlp, train
from trainscape._evaluating.landscape import random_plane
from trainscape._evaluating.path import Path as WeightPath

INPUTS = torch.randn(64, 6, generator=torch.Generator().manual_seed(0))


def loss(model: nn.Module) -> Tensor:
    return nn.functional.cross_entropy(model(INPUTS), INPUTS[:, :3].argmax(1))


@torch.no_grad()
def loss_at(model: nn.Module, weights: Tensor) -> float:
    moved = copy.deepcopy(model).eval()
    vector_to_parameters(weights.float(), moved.parameters())
    return float(loss(moved))


def test_the_principal_plane(writer: SummaryWriter, tmp_path: Path) -> None:
    model = nn.Sequential(nn.Linear(6, 8), nn.BatchNorm1d(8), nn.ReLU(), nn.Dropout(0.2), nn.Linear(8, 3))
    probe = trainscape.watch(model, writer)
    history, losses = [], []
    for _ in range(70):
        train(model, probe, lambda: loss(model), 1)
        history.append(parameters_to_vector(model.parameters()).detach().double())
        losses.append(loss_at(model, history[-1]))
    probe.landscape(loss, resolution=7)

    found = Log(tmp_path).document("landscape")
    path = found["path"]
    assert found["method"] == "pca"
    assert path["step"] == [*range(0, 70, 2), 69]
    assert path["loss"] == pytest.approx([losses[step] for step in path["step"]], rel=1e-5)
    offsets = (torch.stack(history)[path["step"]] - history[-1]).numpy()
    svd = TruncatedSVD(2, algorithm="arpack").fit(offsets)
    directions = svd.components_ * -np.sign(svd.components_ @ offsets[0])[:, None]
    assert found["explained"] == pytest.approx(svd.singular_values_**2 / np.square(offsets).sum(), rel=1e-5)
    np.testing.assert_allclose(np.array([path["x"], path["y"]]), directions @ offsets.T, atol=1e-5)
    first, second = torch.from_numpy(directions)
    heights = [[loss_at(model, history[-1] + x * first + y * second) for x in found["x"]] for y in found["y"]]
    np.testing.assert_allclose(found["loss"], heights, rtol=1e-4)
    for axis in "xy":
        assert 0 in found[axis]
        assert found[axis][0] <= min(path[axis]) < max(path[axis]) <= found[axis][-1]


def test_the_random_plane_is_filter_normalised(writer: SummaryWriter, tmp_path: Path) -> None:
    model = mlp()
    probe = trainscape.watch(model, writer)
    train(model, probe, lambda: loss(model), 5)
    probe.landscape(loss, method="random", resolution=5)

    weights = [parameter.detach() for parameter in model.parameters()]
    first, second = random_plane(weights).directions
    assert torch.allclose(first[:96].view(16, 6).norm(dim=1).float(), weights[0].norm(dim=1))
    assert not first[96:112].any()
    found, origin = Log(tmp_path).document("landscape"), parameters_to_vector(weights)
    assert (found["method"], found["x"]) == ("random", [-1, -0.5, 0, 0.5, 1])
    heights = [[loss_at(model, origin + x * first + y * second) for x in found["x"]] for y in found["y"]]
    np.testing.assert_allclose(found["loss"], heights, rtol=1e-5)


def test_without_a_path_the_plane_is_random(writer: SummaryWriter, caplog: pytest.LogCaptureFixture) -> None:
    model = mlp()
    probe = trainscape.watch(model, writer, path_megabytes=0)
    train(model, probe, lambda: loss(model), 9)
    probe.landscape(lambda _: float("inf"), resolution=3)
    found = Log(writer.get_logdir()).document("landscape")
    assert (found["method"], found["path"]["step"], found["loss"][0]) == ("random", [8], [None] * 3)
    assert "path_megabytes" in caplog.text
    caplog.clear()


@pytest.mark.parametrize("capacity", [2, 3, 7, 10])
def test_the_path_is_even_and_bounded(capacity: int) -> None:
    path = WeightPath(nn.Linear(9, 10), 400 * capacity)
    for step in range(500):
        if path.advance(step):
            path.take(step)
        steps = [snapshot.step for snapshot in path.snapshots()]
        assert min(step + 1, capacity // 2) <= len(steps) <= capacity
        assert steps[0] == 0
        assert len(set(np.diff(steps))) <= 1


def test_the_path_restarts_when_a_layer_is_unfrozen(writer: SummaryWriter, tmp_path: Path) -> None:
    model = mlp()
    probe = trainscape.watch(model, writer)
    for is_trained in (False, True):
        model[0].requires_grad_(is_trained)
        train(model, probe, lambda: loss(model), 4)
    probe.landscape(loss, resolution=3)
    assert Log(tmp_path).document("landscape")["path"]["step"] == [4, 5, 6, 7]
