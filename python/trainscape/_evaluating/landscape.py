"""The loss over a plane through the present weights.

After Li, Xu, Taylor, Studer and Goldstein, "Visualizing the Loss Landscape of Neural Nets", 2018.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn

from .._summaries import numbers
from .evaluation import evaluating, on_copies
from .path import Snapshot, saved_buffers, trained_parameters

_MARGIN = 0.25
# A second direction with less of the variance than this is rounding error.
_MIN_VARIANCE = 1e-10


@dataclass(frozen=True)
class Plane:
    """A plane in weight space. `directions` is [2, weights]. Only a principal plane has `explained`."""

    directions: Tensor
    explained: list[float] | None


def principal_plane(path: Sequence[Snapshot], origin: Tensor) -> Plane | None:
    """Returns the plane through `origin` that lies closest to the path, or `None` if the path is only a line."""
    if len(path) < 3:
        return None
    # The small Gram matrix is built one tensor at a time, so that the path is never copied whole.
    gram = origin.new_zeros(len(path), len(path))
    for index, centre in enumerate(origin.split([weight.numel() for weight in path[0].weights])):
        pieces = (snapshot.weights[index].flatten().split(1 << 16) for snapshot in path)
        for centre_piece, *rows in zip(centre.split(1 << 16), *pieces, strict=True):
            offsets = torch.stack([row.double() for row in rows]) - centre_piece
            gram += offsets @ offsets.T
    variances, mixtures = torch.linalg.eigh(gram)
    variances, mixtures = variances.flip(0), mixtures.flip(1)[:, :2]
    if variances[1] <= _MIN_VARIANCE * variances[0]:
        return None
    # The start is put on the negative side, so that the picture does not flip between calls.
    mixtures = torch.where(mixtures[0] > 0, -mixtures, mixtures) / variances[:2].sqrt()
    directions = origin.new_zeros(2, len(origin))
    for snapshot, mixture in zip(path, mixtures, strict=True):
        directions.addr_(mixture, snapshot.vector() - origin)
    return Plane(directions, (variances[:2] / variances.sum()).tolist())


def random_plane(weights: Sequence[Tensor]) -> Plane:
    """Returns Gaussian directions whose filters are as long as the model's. Biases and norms' scales do not move."""
    if all(weight.dim() < 2 for weight in weights):
        raise ValueError("random directions need a trained parameter of rank 2 or more")
    generator = torch.Generator().manual_seed(0)

    def direction(weight: Tensor) -> Tensor:
        if weight.dim() < 2:
            return weight.new_zeros(weight.numel(), dtype=torch.float64)
        filters = weight.flatten(1).double()
        noise = torch.randn(filters.shape, generator=generator, dtype=torch.float64, device="cpu")
        lengths: Tensor = filters.norm(dim=1, keepdim=True) / noise.norm(dim=1, keepdim=True)
        return (noise * lengths).flatten()

    return Plane(torch.stack([torch.cat([direction(weight) for weight in weights]) for _ in range(2)]), None)


def survey(
    model: nn.Module,
    loss: Callable[[nn.Module], Tensor | float],
    snapshots: Sequence[Snapshot],
    step: int,
    method: str,
    resolution: int,
) -> dict[str, object]:
    if method not in ("pca", "random"):
        raise ValueError(f'`method` must be "pca" or "random", not {method!r}')
    if resolution < 3:
        raise ValueError(f"`resolution` must be at least 3, not {resolution}")
    parameters, buffers = trained_parameters(model), saved_buffers(model)
    with evaluating(model), on_copies(parameters):
        now = Snapshot.of(step, parameters, buffers)
        if not now.weights or not now.is_finite():
            raise ValueError("the model has no trained weights, or some are not finite")
        origin = now.vector()
        path = [*(snapshot for snapshot in snapshots if snapshot.step < step and snapshot.is_finite()), now]
        plane = (principal_plane(path, origin) if method == "pca" else None) or random_plane(now.weights)
        # The projection is by least squares, since random directions are neither orthogonal nor of unit length.
        projector = torch.linalg.pinv(plane.directions @ plane.directions.T)
        places = torch.stack([projector @ (plane.directions @ (snapshot.vector() - origin)) for snapshot in path])
        xs, ys = (_axis(along, resolution, is_principal=plane.explained is not None) for along in places.T)
        sizes = [parameter.numel() for parameter in parameters]

        def height(weights: Sequence[Tensor], statistics: Sequence[Tensor]) -> float:
            for tensor, values in zip((*parameters, *buffers), (*weights, *statistics), strict=True):
                tensor.data.copy_(values.reshape(tensor.shape))
            torch.clear_autocast_cache()
            return float(loss(model))

        first, second = plane.directions
        rows = [[height((origin + x * first + y * second).split(sizes), now.buffers) for x in xs] for y in ys]
        path_losses = [height(snapshot.weights, snapshot.buffers) for snapshot in path]
    return {
        **({"method": "pca", "explained": numbers(plane.explained)} if plane.explained else {"method": "random"}),
        "x": numbers(xs),
        "y": numbers(ys),
        "loss": [numbers(row) for row in rows],
        "path": {
            "step": [snapshot.step for snapshot in path],
            "x": numbers(places[:, 0]),
            "y": numbers(places[:, 1]),
            "loss": numbers(path_losses),
        },
    }


def _axis(path: Tensor, count: int, *, is_principal: bool) -> list[float]:
    """Returns even ticks over the path. With five or more, one is the origin, so a narrow minimum is not missed."""
    low, high = float(path.min()), float(path.max())
    if is_principal:
        low, high = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
    else:
        high = max(1.0, high, -low)
        low = -high
    gap = (high - low) / (count - 1)
    start = round(low / gap) if count >= 5 else low / gap
    return [(start + index) * gap for index in range(count)]
