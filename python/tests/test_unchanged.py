"""Training with the probe is the same, bit for bit, as training without it."""

import copy
import pickle
import random
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
import torch
from torch import Tensor, nn
from torch.utils.checkpoint import checkpoint
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from models import ResNet, Transformer
from training import mlp, train


class Restless(nn.Module):
    """Uses every global generator, and changes its buffers and weights, in eval mode too."""

    def __init__(self) -> None:
        super().__init__()
        self.table = nn.Embedding(20, 8, max_norm=1.0)
        self.body = nn.Sequential(nn.Linear(8, 8), nn.Dropout(), nn.ReLU())
        self.head = nn.utils.parametrizations.spectral_norm(nn.Linear(8, 4))
        self.calls: Tensor = nn.Buffer(torch.zeros(()))
        self.drift: Tensor = nn.Buffer(torch.zeros(()))

    def forward(self, tokens: Tensor) -> Tensor:
        self.calls += 1
        self.drift = self.drift + random.random() + np.random.rand() + torch.rand(())
        x: Tensor = self.head(checkpoint(self.body, self.table(tokens) + self.drift.sin(), use_reentrant=False))
        return x


class Classifier(Transformer):
    def forward(self, tokens: Tensor) -> Tensor:
        return super().forward(tokens)[:, -1]


def resnet() -> nn.Module:
    body = ResNet((1, 1), 4, 4)
    body.bn1.eval()
    return nn.Sequential(nn.Dropout(0.1), body)


CASES: dict[str, tuple[Callable[[], nn.Module], Callable[[], Tensor], str]] = {
    "resnet": (resnet, lambda: torch.randn(8, 3, 16, 16), "1.avgpool"),
    "transformer": (lambda: Classifier(2, 16, 20), lambda: torch.randint(20, (8, 5)), "norm"),
    "restless": (Restless, lambda: torch.randint(20, (8,)), "body"),
}


def final_state(case: str, writer: SummaryWriter | None, *, autocast: bool) -> list[object]:
    torch.manual_seed(1)
    random.seed(1)
    np.random.seed(1)
    make, batch, layer = CASES[case]
    model = make()
    optimizer = torch.optim.Adam(model.parameters(), 0.01)
    probe = None if writer is None else trainscape.watch(model, writer, every=2)
    held_out, labels = batch(), torch.randint(4, (8,))
    for step in range(7):
        with torch.autocast("cpu", enabled=autocast):
            loss = nn.functional.cross_entropy(model(batch()), labels)
            # Between the forward and the backward pass, where a change would hurt most.
            if probe is not None and step in (4, 5):
                with torch.inference_mode(step == 5):
                    probe.samples(held_out, labels)
                    probe.embedding(held_out, layer)
                    probe.landscape(lambda net: net(held_out).mean(), resolution=3)
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        if probe is not None:
            probe.step()
    gradients = [parameter.grad for parameter in model.parameters() if parameter.grad is not None]
    tensors = [*model.state_dict().values(), *gradients, torch.get_rng_state()]
    modes = [module.training for module in model.modules()]
    return [*(tensor.numpy().tobytes() for tensor in tensors), modes, random.random(), np.random.rand()]


@pytest.mark.parametrize("autocast", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_weights_buffers_and_generators_are_identical(case: str, autocast: bool, writer: SummaryWriter) -> None:
    assert final_state(case, writer, autocast=autocast) == final_state(case, None, autocast=autocast)
    log = Log(writer.get_logdir())
    assert log.steps("landscape") == log.steps("samples") == [3, 4]
    assert log.scalars("grad_norm")


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_watched_model_can_be_copied(duplicate: Callable[[nn.Module], nn.Module], writer: SummaryWriter) -> None:
    model, inputs = mlp(), torch.randn(4, 6)
    probe = trainscape.watch(model, writer)
    assert torch.equal(duplicate(model)(inputs), model(inputs))
    probe.close()


def test_no_hook_outlives_the_probe(writer: SummaryWriter) -> None:
    hooks = nn.modules.module._global_forward_hooks
    before = set(hooks)
    probe = trainscape.watch(mlp(), writer)
    assert set(hooks) > before
    del probe
    assert set(hooks) <= before


@pytest.mark.filterwarnings("ignore:Using `torch.compile")
def test_a_compiled_model_stays_one_graph(
    writer: SummaryWriter, tmp_path: Path, caplog: pytest.LogCaptureFixture
) -> None:
    model, inputs = mlp(), torch.randn(4, 6)
    compiled = torch.compile(model, backend="eager", fullgraph=True)
    assert isinstance(compiled, nn.Module)
    train(model, trainscape.watch(compiled, writer, every=2), lambda: compiled(inputs).sum(), 3)
    assert Log(tmp_path).steps("grad_norm/0") == [0, 2]
    assert Log(tmp_path).inputs() == {"0": [], "2": []}
    assert "the model is compiled" in caplog.text
    caplog.clear()
