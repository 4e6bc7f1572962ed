"""Measures what the probe costs at its default interval: `python python/tests/benchmark.py [SECONDS]`.

Two separate runs differ by more than the probe costs, so one run is timed step by step, in process CPU time. The
baseline is the mean of the steps in which the probe has no hooks, without their `probe.step()`.
"""

import statistics
import sys
import tempfile
import time

import torch
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from models import ResNet, Transformer


def measure(name: str, model: nn.Module, inputs: Tensor, labels: Tensor, seconds: float) -> None:
    optimizer = torch.optim.Adam(model.parameters(), 1e-4)

    def train() -> None:
        optimizer.zero_grad()
        # New labels, since a loss near zero would slow the steps down with denormal numbers.
        loss = nn.functional.cross_entropy(model(inputs).flatten(0, -2), labels[torch.randperm(len(labels))])
        loss.backward()
        optimizer.step()

    train()
    with tempfile.TemporaryDirectory() as folder:
        with SummaryWriter(folder) as writer:
            times, started = [], time.process_time()
            reading_seconds = 0.0
            probe = trainscape.watch(model, writer)
            while (before := time.process_time()) < started + seconds:
                train()
                after, again = time.process_time(), time.process_time()
                times.append(after - before)
                # Reading this clock is a system call. Of a step's three, one is in `times` already.
                reading_seconds += 2 * (again - after)
                probe.step()
            probe.close()
        total = time.process_time() - started - reading_seconds
        log = Log(folder)
    recorded = log.steps(f"weight_norm/{next(iter(log.scalars('weight_norm')))}")
    # The step after a recording starts with cold caches, which is the probe's doing too.
    affected = {step + later for step in recorded for later in (0, 1)}
    plain = statistics.fmean(spent for step, spent in enumerate(times) if step not in affected)
    overhead = total / (plain * len(times)) - 1
    print(f"{name}: {len(times)} steps of {1000 * plain:.1f} ms, {len(recorded)} recorded, overhead {overhead:.1%}")


def main(seconds: float) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    mlp = nn.Sequential(nn.Linear(64, 128), nn.ReLU(), nn.Linear(128, 10))
    measure("MLP", mlp, torch.randn(64, 64), torch.randint(10, (64,)), seconds / 4)
    measure("ResNet-50", ResNet(width=16, classes=10), torch.randn(8, 3, 64, 64), torch.randint(10, (8,)), seconds)
    measure("transformer", Transformer(), torch.randint(256, (4, 32)), torch.randint(256, (128,)), seconds)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 120)
