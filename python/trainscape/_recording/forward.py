"""Observes one training pass of a model: its graph, and its layers' outputs."""

import time
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode

from .._guard import Guard
from .._model import Layer, has_values, main_tensor, tensors_in
from .._statistics import Distribution, distribution
from .dead import Peaks, unit_axis
from .graph import Graph

_RECTIFIERS = frozenset({"relu", "relu_", "relu6"})
# Bounds the work for a cell that runs once for each token.
_MAX_CALLS = 8


@dataclass(frozen=True)
class _Output:
    layer: Layer
    tensor: "weakref.ref[Tensor]"
    version: int | None


def _version(tensor: Tensor) -> int | None:
    """Returns a counter that changes when the tensor is written in place."""
    return None if tensor.is_inference() else tensor._version


class Pass(TorchFunctionMode):
    """Records each operation while it is entered. `Observer` tells it where layers begin and end."""

    def __init__(self, model: nn.Module, layers: Sequence[Layer], guard: Guard) -> None:
        super().__init__()
        self.graph = Graph(model, layers)
        self.activations: dict[str, Distribution] = {}
        self.peaks: dict[str, list[Peaks]] = {}
        self.is_training = model.training
        self._guard = guard
        self._running: list[tuple[Layer, dict[int, int | None]]] = []
        self._outputs: dict[int, _Output] = {}
        self._last_weighted: nn.Module | None = None

    def __torch_function__(
        self, func: Callable[..., Any], types: object, args: Sequence[Any] = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        kwargs = kwargs or {}
        if torch.compiler.is_compiling():
            return func(*args, **kwargs)
        name = getattr(func, "__name__", "")
        if name in _RECTIFIERS and args:
            with self._guard.attempt("count dead units"):
                self._rectify(args[0])
        result = func(*args, **kwargs)
        with self._guard.attempt("follow the forward pass"):
            self.graph.operation(name, (args, kwargs), result, is_in_layer=bool(self._running))
        return result

    def begin(self, layer: Layer, arguments: object) -> None:
        self._running.append((layer, {id(tensor): _version(tensor) for tensor in tensors_in(arguments)}))
        if isinstance(layer.module, nn.ReLU6) and (tensor := main_tensor(arguments)) is not None:
            # `ReLU6` calls `hardtanh`, which in general is not a rectifier.
            self._rectify(tensor)

    def end(self, layer: Layer, arguments: object, output: object) -> None:
        _, versions = self._running.pop()
        tensor = main_tensor(output)
        if tensor is not None and versions.get(id(tensor), -1) == _version(tensor):
            # A layer such as `Identity` gets no node, or it would seem to feed every later user of its input.
            return
        self.graph.call(layer, arguments, output)
        if layer.parameters:
            self._last_weighted = layer.module
        if tensor is not None and has_values(tensor):
            self._outputs[id(tensor)] = _Output(layer, weakref.ref(tensor), _version(tensor))
            if layer.name not in self.activations and tensor.is_floating_point():
                self.activations[layer.name] = distribution(tensor)

    def _rectify(self, tensor: Tensor) -> None:
        if tensor.dim() == 0 or tensor.is_nested or not has_values(tensor):
            return
        layers = [layer for layer, _ in self._running[-1:] if isinstance(layer.module, nn.ReLU | nn.ReLU6)]
        output = self._outputs.get(id(tensor))
        if output is not None and output.tensor() is tensor and output.version == _version(tensor):
            layers.append(output.layer)
        if names := [layer.name for layer in layers if len(self.peaks.get(layer.name, ())) < _MAX_CALLS]:
            peaks = Peaks.of(tensor, unit_axis(self._last_weighted, tensor.dim()))
            for name in names:
                self.peaks.setdefault(name, []).append(peaks)


class Observer:
    """Waits for the model's next training pass.

    Its hooks are global ones. Hooks on the model would be copied and pickled with it, and would switch off the fused
    path that transformer layers take in validation.
    """

    def __init__(self, model: nn.Module, layers: Sequence[Layer], guard: Guard) -> None:
        self.seen: Pass | None = None
        self.seconds = 0.0
        self._model = model
        self._layers = layers
        self._leaves = {id(layer.module): layer for layer in layers if layer.is_leaf}
        self._guard = guard
        self._current: Pass | None = None
        self._depth = 0
        self._started = 0.0
        self._handles = [
            nn.modules.module.register_module_forward_pre_hook(self._before),
            nn.modules.module.register_module_forward_hook(self._after, always_call=True),
        ]

    def close(self) -> None:
        for handle in self._handles:
            handle.remove()
        self._leave()

    def _is_wanted(self) -> bool:
        # A pass in eval mode may be a validation that forgot `no_grad`, so it counts only until a better one comes.
        return torch.is_grad_enabled() and (self.seen is None or not self.seen.is_training)

    def _before(self, module: nn.Module, arguments: object) -> None:
        if torch.compiler.is_compiling():
            return
        with self._guard.attempt("follow the forward pass"), torch._C.DisableTorchFunction():
            if module is self._model:
                if self._current is None and self._is_wanted():
                    self._started = time.perf_counter()
                    self._current = Pass(module, self._layers, self._guard)
                    self._current.__enter__()  # type: ignore[no-untyped-call]
                    self._current.graph.note_input(arguments)
                if self._current is not None:
                    self._depth += 1
            if self._current is not None and id(module) in self._leaves:
                self._current.begin(self._leaves[id(module)], arguments)

    def _after(self, module: nn.Module, arguments: object, output: object) -> None:
        if torch.compiler.is_compiling() or self._current is None:
            return
        if id(module) in self._leaves:
            with self._guard.attempt("measure activations"), torch._C.DisableTorchFunction():
                self._current.end(self._leaves[id(module)], arguments, output)
        if module is self._model:
            self._depth -= 1
            if self._depth == 0:
                # A pass that raised has no output.
                if output is not None:
                    self.seen = self._current
                self._leave()

    def _leave(self) -> None:
        current, self._current, self._depth = self._current, None, 0
        if current is not None:
            with self._guard.attempt("follow the forward pass"):
                current.__exit__(None, None, None)  # type: ignore[no-untyped-call]
            self.seconds += time.perf_counter() - self._started
