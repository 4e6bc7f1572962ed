"""Reduces tensors to norms, moments and histograms."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import torch
from torch import Tensor

BUCKETS = 30
# Sums need double precision, and a double copy of a whole tensor might not fit beside the training.
_CHUNK = 1 << 18


@dataclass(frozen=True)
class Distribution:
    """A tensor's statistics. `count` and `norm` cover all values, and the other fields only the finite ones."""

    count: int
    norm: float
    low: float
    high: float
    total: float
    squares: float
    buckets: list[int]

    @property
    def mean(self) -> float:
        return self.total / self.count if math.isfinite(self.norm) else math.nan

    @property
    def std(self) -> float:
        variance = self.squares / self.count - self.mean * self.mean
        return 0.0 if variance < 0 else math.sqrt(variance)


def _chunks(tensor: Tensor) -> Iterator[Tensor]:
    tensor = tensor.detach()
    if tensor.layout != torch.strided:
        tensor = tensor.to_dense()
    if tensor.is_complex():
        tensor = torch.view_as_real(tensor.resolve_conj())
    for chunk in tensor.reshape(-1).split(_CHUNK):
        # Apple's GPUs have no doubles.
        yield (chunk.cpu() if chunk.is_mps else chunk).double()


def distribution(tensor: Tensor) -> Distribution:
    count, low, high, total, squares, all_squares = 0, math.inf, -math.inf, 0.0, 0.0, 0.0
    for chunk in _chunks(tensor):
        count += len(chunk)
        chunk_squares = float(chunk.square().sum())
        all_squares += chunk_squares
        if not math.isfinite(chunk_squares):
            chunk = chunk[chunk.isfinite()]
            chunk_squares = float(chunk.square().sum())
        if len(chunk):
            least, most = chunk.aminmax()
            low, high = min(low, float(least)), max(high, float(most))
            total += float(chunk.sum())
            squares += chunk_squares
    norm = math.sqrt(all_squares)
    if low > high:
        return Distribution(count, norm, 0.0, 0.0, 0.0, 0.0, [])

    buckets = torch.zeros(BUCKETS if high > low else 1, dtype=torch.int64, device="cpu")
    for chunk in _chunks(tensor):
        finite = chunk if math.isfinite(norm) else chunk[chunk.isfinite()]
        # `histc` refuses to run on a GPU once deterministic algorithms are asked for.
        index = (finite - low).mul_(BUCKETS / (high - low or 1)).int().clamp_(0, len(buckets) - 1)
        buckets += index.bincount(minlength=len(buckets)).cpu()
    return Distribution(count, norm, low, high, total, squares, buckets.tolist())


def distance(first: Tensor, second: Tensor) -> float:
    pairs = zip(_chunks(first), _chunks(second), strict=True)
    return math.sqrt(sum(float((a - b.to(a.device)).square().sum()) for a, b in pairs))
