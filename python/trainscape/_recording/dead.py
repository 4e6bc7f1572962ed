"""Counts the units that a ReLU switches off for every sample.

Only a rectifier's input is examined. Outputs or gradients that are zero prove nothing: a healthy embedding, frozen
layer or zero-initialised branch has them too.
"""

from dataclasses import dataclass

from torch import Tensor, nn

# A healthy sparse layer looks dead in a few samples, so small batches are pooled over recordings.
MIN_OBSERVATIONS = 32
_CONVOLUTIONS = nn.modules.conv._ConvNd
_CHANNEL_NORMS = (nn.modules.batchnorm._NormBase, nn.GroupNorm)


def unit_axis(producer: nn.Module | None, rank: int) -> int:
    if isinstance(producer, _CONVOLUTIONS):
        return rank - len(producer.kernel_size) - 1
    if isinstance(producer, nn.Linear | nn.LayerNorm):
        return rank - 1
    return 1 if isinstance(producer, _CHANNEL_NORMS) or rank > 3 else rank - 1


@dataclass(frozen=True)
class Peaks:
    """Each unit's largest value before the rectifier, over a number of observations."""

    values: Tensor
    observations: int

    @staticmethod
    def of(tensor: Tensor, axis: int) -> "Peaks":
        others = [other for other in range(tensor.dim()) if other != axis]
        values = tensor.detach().amax(others) if others else tensor.detach().clone()
        return Peaks(values.cpu(), tensor.numel() // len(values))


class DeadUnits:
    """Pools peaks by layer and call until there are enough to judge."""

    def __init__(self) -> None:
        self._pending: dict[tuple[str, int], Peaks] = {}

    def fraction(self, layer: str, calls: list[Peaks]) -> float | None:
        dead = units = 0
        for index, peaks in enumerate(calls):
            earlier = self._pending.pop((layer, index), None)
            if earlier is not None and earlier.values.shape == peaks.values.shape:
                peaks = Peaks(peaks.values.maximum(earlier.values), peaks.observations + earlier.observations)
            if peaks.observations < MIN_OBSERVATIONS:
                self._pending[layer, index] = peaks
            elif not peaks.values.isnan().any():
                # A peak of exactly zero does not count as dead, since a zero-initialised branch starts that way.
                dead += int((peaks.values < 0).sum())
                units += len(peaks.values)
        return dead / units if units else None
