"""Logs the inside of a PyTorch model to TensorBoard files, for Trainscape to show.

>>> import tempfile, torch, trainscape
>>> from pathlib import Path
>>> from torch.utils.tensorboard import SummaryWriter
>>> model = torch.nn.Sequential(torch.nn.Linear(4, 2))
>>> optimizer = torch.optim.SGD(model.parameters())
>>> with tempfile.TemporaryDirectory() as folder, SummaryWriter(folder) as writer:
...     probe = trainscape.watch(model, writer)
...     model(torch.ones(8, 4)).sum().backward()
...     optimizer.step()
...     probe.step()
...     probe.close()
...     b"grad_norm/0" in next(Path(folder).iterdir()).read_bytes()
True
"""

from ._probe import Probe, watch

__all__ = ["Probe", "watch"]
