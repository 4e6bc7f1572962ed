"""The logged numbers are those computed directly."""

import io
import math
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from training import mlp, record, train
from trainscape._statistics import distribution


def flat(layer: nn.Module, *, gradients: bool = False) -> Tensor:
    tensors = [p.grad if gradients else p for p in layer.parameters()]
    return torch.cat([tensor.detach().flatten() for tensor in tensors if tensor is not None]).double()


@pytest.mark.parametrize("clearing", ["later", "to_none", "to_zero"])
def test_scalars_of_an_accumulated_step(clearing: str, writer: SummaryWriter, tmp_path: Path) -> None:
    model, inputs = nn.Sequential(nn.Linear(6, 16), nn.ReLU(inplace=True), nn.Linear(16, 3)), torch.randn(3, 40, 6)
    # This optimiser overwrites the gradients as it steps.
    optimizer = torch.optim.SGD(model.parameters(), 0.1, momentum=0.9, nesterov=True, foreach=True)
    probe = trainscape.watch(model, writer)
    before, activations = flat(model[0]), model[0](inputs[0]).detach()
    with torch.no_grad():
        model(100 * inputs[0])
    model.eval()(100 * inputs[0])
    model.train()
    for batch in inputs:
        model(batch).square().mean().backward()
    gradient = flat(model[0], gradients=True)
    optimizer.step()
    if clearing != "later":
        optimizer.zero_grad(set_to_none=clearing == "to_none")
    probe.step()

    log, after = Log(tmp_path), flat(model[0])
    expected = {
        "weight_norm/0": after.norm(),
        "grad_norm/0": gradient.norm(),
        "update_ratio/0": (after - before).norm() / after.norm(),
        "activation_mean/0": activations.mean(),
        "activation_std/0": activations.std(correction=0),
        "activation_mean/1": activations.relu().mean(),
    }
    assert {tag: log.scalar(tag) for tag in expected} == pytest.approx({k: float(v) for k, v in expected.items()}, 1e-5)
    counts, edges = np.histogram(after[:96].numpy(), 30)
    assert list(log.last("weights/0.weight").histo.bucket) == counts.tolist()
    assert list(log.last("weights/0.weight").histo.bucket_limit) == pytest.approx(edges[1:].tolist())


@pytest.mark.parametrize("seed", range(8))
def test_distributions_agree_with_numpy(seed: int) -> None:
    random = np.random.default_rng(seed)
    values = (random.normal(size=random.integers(10, 600_000)) * 10.0 ** random.integers(-30, 30)).astype(np.float32)
    values[: seed % 4] = [math.nan, math.inf, -math.inf][: seed % 4]
    finite = values[np.isfinite(values)].astype(np.float64)
    found = distribution(torch.from_numpy(values))
    assert (found.count, found.low, found.high) == (len(values), finite.min(), finite.max())
    assert found.buckets == np.histogram(finite, 30)[0].tolist()
    assert found.squares == pytest.approx(np.square(finite).sum(), abs=0, rel=1e-9)


def test_nan_is_counted_apart(writer: SummaryWriter) -> None:
    log = record(mlp(), writer, torch.full((40, 6), math.nan))
    histogram = log.last("gradients/2.weight").histo
    assert (histogram.num, list(histogram.bucket)) == (48, [])
    assert math.isnan(log.scalar("weight_norm/2"))
    assert not log.scalars("dead_units")


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_norms_do_not_overflow_in_any_precision(dtype: torch.dtype, writer: SummaryWriter) -> None:
    model = nn.Linear(64, 64, bias=False, dtype=dtype)
    nn.init.constant_(model.weight, 2048)
    assert record(model, writer, torch.zeros(2, 64, dtype=dtype)).scalar("weight_norm/Linear") == 64 * 2048


def test_frozen_shared_sparse_and_lazy_parameters(writer: SummaryWriter) -> None:
    first, second = nn.Linear(4, 4, bias=False), nn.Linear(4, 4, bias=False)
    second.weight = first.weight
    frozen = nn.Linear(4, 4).requires_grad_(False)
    model = nn.Sequential(nn.Embedding(9, 4, sparse=True), frozen, first, second, nn.LazyLinear(2))
    log = record(model, writer, torch.arange(4))
    assert set(log.scalars("weight_norm")) == set("01234")
    assert set(log.scalars("grad_norm")) == set(log.scalars("update_ratio")) == set("0234")
    assert log.scalar("grad_norm/2") == log.scalar("grad_norm/3") > 0
    assert log.last("gradients/0.weight").histo.num == 36


@pytest.mark.parametrize("fused", [False, True])
def test_scaled_gradients_are_logged_unscaled_and_not_when_skipped(fused: bool, writer: SummaryWriter) -> None:
    model, inputs = mlp(), torch.randn(4, 6)
    optimizer, scaler = torch.optim.Adam(model.parameters(), fused=fused), torch.amp.GradScaler("cpu")
    (expected,) = torch.autograd.grad(model(inputs).sum(), [*model[2].parameters()][1:])
    probe = trainscape.watch(model, writer)
    for factor in (math.inf, 1):
        optimizer.zero_grad()
        scaler.scale(model(inputs).sum() * factor).backward()
        scaler.step(optimizer)
        scaler.update()
        probe.step()
    log = Log(writer.get_logdir())
    assert log.steps("grad_norm/2") == [1]
    assert log.last("gradients/2.bias").histo.sum == pytest.approx(float(expected.sum()))


@pytest.mark.parametrize("way", ["closure", "by_hand"])
def test_other_ways_to_update(way: str, writer: SummaryWriter, tmp_path: Path) -> None:
    model, inputs = mlp(), torch.randn(4, 6)
    probe = trainscape.watch(model, writer)

    def closure() -> float:
        model(inputs).sum().backward()
        return 0.0

    if way == "closure":
        torch.optim.SGD(model.parameters(), 0.5).step(closure)
    else:
        closure()
        for parameter in model.parameters():
            assert parameter.grad is not None
            parameter.data -= 0.5 * parameter.grad
    probe.step()
    log, gradient = Log(tmp_path), float(flat(model[0], gradients=True).norm())
    assert log.scalar("grad_norm/0") == pytest.approx(gradient)
    assert log.scalar("update_ratio/0") == pytest.approx(0.5 * gradient / float(flat(model[0]).norm()))


def test_a_weight_is_drawn_blue_white_and_red(writer: SummaryWriter, tmp_path: Path) -> None:
    model = nn.Linear(192, 100)
    model.weight.data.zero_()[0, :6] = torch.tensor([-2, 0, 2, 0, math.nan, 0])
    train(model, trainscape.watch(model, writer), lambda: model(torch.ones(1, 192))[0, 0] * 0 + model.bias.sum(), 1)
    picture = Image.open(io.BytesIO(Log(tmp_path).last("weights/Linear.weight/image").image.encoded_image_string))
    assert picture.size == (96, 34)
    assert np.array(picture.convert("RGB"))[0, :4].tolist() == [[33, 102, 172], [178, 24, 43], [0] * 3, [255] * 3]
