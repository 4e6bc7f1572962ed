"""Keeps snapshots of the weights, evenly spread over the training so far, in bounded memory."""

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from .._model import has_values, require_unsharded

_MAX_SNAPSHOTS = 40
_MIN_SNAPSHOTS = 2


def trained_parameters(model: nn.Module) -> list[Tensor]:
    return [p for p in model.parameters() if p.requires_grad and p.is_floating_point() and has_values(p)]


def saved_buffers(model: nn.Module) -> list[Tensor]:
    return [buffer for buffer in model.buffers() if has_values(buffer)]


@dataclass(frozen=True)
class Snapshot:
    step: int
    weights: list[Tensor]
    buffers: list[Tensor]

    @staticmethod
    def of(step: int, weights: list[Tensor], buffers: list[Tensor]) -> "Snapshot":
        def copies(tensors: list[Tensor]) -> list[Tensor]:
            return [tensor.detach().to("cpu", copy=True) for tensor in tensors]

        return Snapshot(step, copies(weights), copies(buffers))

    def is_finite(self) -> bool:
        return all(bool(weight.isfinite().all()) for weight in self.weights)

    def vector(self) -> Tensor:
        return torch.cat([weight.flatten().double() for weight in self.weights])


class Path:
    """The optimiser's path. When it is full, every other snapshot is dropped and new ones are taken half as often."""

    def __init__(self, model: nn.Module, max_bytes: float) -> None:
        self._model = model
        self._max_bytes = max_bytes
        self._snapshots: list[Snapshot] = []
        self._layout: list[tuple[int, torch.Size]] = []
        self._stride = 1
        self._steps = -1

    def advance(self, step: int) -> bool:
        """Counts a step, and returns whether the caller should `take` a snapshot of it."""
        if self._snapshots and step < self._snapshots[-1].step:
            self._snapshots = [snapshot for snapshot in self._snapshots if snapshot.step < step]
        self._steps += 1
        return self._steps % self._stride == 0

    def snapshots(self) -> list[Snapshot]:
        layout = _layout_of(trained_parameters(self._model), saved_buffers(self._model))
        return self._snapshots if layout == self._layout else []

    def take(self, step: int) -> None:
        weights, buffers = trained_parameters(self._model), saved_buffers(self._model)
        if (layout := _layout_of(weights, buffers)) != self._layout:
            require_unsharded(self._model)
            # Snapshots from before a layer was unfrozen or resized lie in another space.
            self._layout, self._snapshots, self._stride, self._steps = layout, [], 1, 0
        size = sum(tensor.nbytes for tensor in (*weights, *buffers))
        capacity = min(_MAX_SNAPSHOTS, int(self._max_bytes // max(size, 1)))
        if capacity < _MIN_SNAPSHOTS:
            self._stride *= 2
            return
        if len(self._snapshots) >= capacity:
            del self._snapshots[1::2]
            self._stride *= 2
        if self._steps % self._stride == 0:
            self._snapshots.append(Snapshot.of(step, weights, buffers))


def _layout_of(weights: list[Tensor], buffers: list[Tensor]) -> list[tuple[int, torch.Size]]:
    # A buffer may be replaced in each pass, so only its shape counts.
    return [(id(weight), weight.shape) for weight in weights] + [(0, buffer.shape) for buffer in buffers]
