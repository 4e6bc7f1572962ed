"""A plain training loop under the probe."""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log


def mlp() -> nn.Sequential:
    return nn.Sequential(nn.Linear(6, 16), nn.ReLU(), nn.Linear(16, 3))


def train(model: nn.Module, probe: trainscape.Probe, loss: Callable[[], Tensor], steps: int) -> None:
    optimizer = torch.optim.SGD(model.parameters(), 0.05)
    for _ in range(steps):
        loss().backward()
        optimizer.step()
        optimizer.zero_grad()
        probe.step()


def record(model: nn.Module, writer: SummaryWriter, inputs: Tensor, steps: int = 1) -> Log:
    probe = trainscape.watch(model, writer, every=1)
    train(model, probe, lambda: (model(inputs) - 1).square().mean(), steps)
    probe.close()
    return Log(writer.get_logdir())
