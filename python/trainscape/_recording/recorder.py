"""Gathers the statistics of one training step, and turns them into summary values."""

import math
from collections.abc import Iterator

from torch import nn

from .. import _summaries as summaries
from .._guard import Guard
from .._model import Layer, has_values, layers_of, require_unsharded
from .._statistics import distribution
from .._summaries import Value
from .dead import DeadUnits
from .forward import Observer, Pass
from .graph import unconnected
from .update import Update

# Pictures of weights are recorded less often, since they would otherwise be most of the log.
_RECORDINGS_PER_PICTURE = 4


class Recorder:
    """Records one step. Its hooks exist only between `arm` and `disarm`, so other steps run as if without a probe."""

    def __init__(self, model: nn.Module, guard: Guard) -> None:
        self._model = model
        self._guard = guard
        self._layers: list[Layer] = []
        self._armed: tuple[Observer, Update] | None = None
        self._dead = DeadUnits()
        self._recordings = 0
        self._has_graph = False
        self._has_optimizer = False

    @property
    def is_armed(self) -> bool:
        return self._armed is not None

    def arm(self) -> None:
        require_unsharded(self._model)
        self._layers = layers_of(self._model)
        update = Update(self._model.parameters(), self._guard, expects_optimizer=self._has_optimizer)
        self._armed = Observer(self._model, self._layers, self._guard), update

    def disarm(self) -> float:
        """Returns the seconds that were spent in hooks."""
        parts, self._armed = self._armed or (), None
        for part in parts:
            part.close()
        return sum(part.seconds for part in parts)

    def has_update(self) -> bool:
        return self._armed is not None and self._armed[1].has_happened()

    def values(self) -> list[Value]:
        if self._armed is None:
            return []
        observer, update = self._armed
        values = list(self._network(observer.seen))
        for layer in self._layers:
            with self._guard.attempt(f"measure the parameters of a {type(layer.module).__name__}"):
                values.extend(self._parameters(layer, update))
        if observer.seen is not None:
            values.extend(self._activations(observer.seen))
        self._recordings += 1
        self._has_optimizer = update.has_optimizer
        return values

    def _network(self, seen: Pass | None) -> Iterator[Value]:
        if seen is not None and (seen.activations or seen.peaks):
            if not self._has_graph:
                self._has_graph = True
                yield summaries.document("network", "network", {"layers": seen.graph.describe()})
        elif self._recordings == 0:
            cause = "the model is compiled, or was not called as `model(...)` with gradients enabled"
            self._guard.warn("see connections and activations", cause)
            yield summaries.document("network", "network", {"layers": unconnected(self._layers)})

    def _parameters(self, layer: Layer, update: Update) -> Iterator[Value]:
        weights, gradients, moves = [], [], []
        for key, parameter in layer.parameters.items():
            if not has_values(parameter):
                continue
            name = f"{layer.name}.{key}"
            values = distribution(parameter)
            weights.append(values.norm)
            yield summaries.histogram(f"weights/{name}", values)
            if parameter.dim() >= 2 and self._recordings % _RECORDINGS_PER_PICTURE == 0:
                # TensorBoard allows a tag only one kind of data.
                yield summaries.matrix(f"weights/{name}/image", parameter)
            if (gradient := update.gradients.get(id(parameter))) is not None:
                gradients.append(gradient.norm)
                yield summaries.histogram(f"gradients/{name}", gradient)
            if (move := update.moves.get(id(parameter))) is not None:
                moves.append(move)
        norm = math.hypot(*weights)
        if weights:
            yield summaries.scalar(f"weight_norm/{layer.name}", norm)
        if gradients:
            yield summaries.scalar(f"grad_norm/{layer.name}", math.hypot(*gradients))
        if moves and norm != 0:
            yield summaries.scalar(f"update_ratio/{layer.name}", math.hypot(*moves) / norm)

    def _activations(self, seen: Pass) -> Iterator[Value]:
        for name, values in seen.activations.items():
            yield summaries.histogram(f"activations/{name}", values)
            yield summaries.scalar(f"activation_mean/{name}", values.mean)
            yield summaries.scalar(f"activation_std/{name}", values.std)
        for name, calls in seen.peaks.items():
            if (fraction := self._dead.fraction(name, calls)) is not None:
                yield summaries.scalar(f"dead_units/{name}", fraction)
