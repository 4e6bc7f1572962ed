"""Observes one optimiser step: the gradients that it used, and how far it moved the weights."""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import torch
from torch import Tensor, nn
from torch.optim.optimizer import Optimizer, register_optimizer_step_post_hook, register_optimizer_step_pre_hook

from .._guard import Guard
from .._model import has_values
from .._statistics import Distribution, distance, distribution


class Update:
    """Reads gradients inside `Optimizer.step`, where they are accumulated, averaged, unscaled and not yet cleared.

    Its tables are keyed by a parameter's `id`.
    """

    def __init__(self, parameters: Iterable[nn.Parameter], guard: Guard, *, expects_optimizer: bool) -> None:
        self.gradients: dict[int, Distribution] = {}
        self.moves: dict[int, float] = {}
        self.has_optimizer = False
        self.seconds = 0.0
        self._parameters = {id(parameter): parameter for parameter in parameters}
        self._guard = guard
        self._weights: dict[int, Tensor] = {}
        self._stepping: dict[int, list[nn.Parameter]] = {}
        if not expects_optimizer:
            self._keep_weights(self._parameters.values())
        self._handles = [
            register_optimizer_step_pre_hook(self._before),
            register_optimizer_step_post_hook(self._after),
        ]

    def close(self) -> None:
        for handle in self._handles:
            handle.remove()

    def has_happened(self) -> bool:
        """Returns whether the weights have been updated, even if that was done without an `Optimizer`."""
        if not self.moves:
            kept = [self._parameters[key] for key in self._weights]
            moves = {id(parameter): distance(parameter, self._weights[id(parameter)]) for parameter in kept}
            if any(moves.values()):
                self.moves = moves
                # Gradients that are all zero have been cleared.
                self._read_gradients(kept)
                if not any(gradient.norm for gradient in self.gradients.values()):
                    self.gradients.clear()
        return bool(self.moves)

    def _before(self, optimizer: Optimizer, args: Sequence[Any], kwargs: dict[str, Any]) -> None:
        if torch.compiler.is_compiling():
            return
        started = time.perf_counter()
        with self._guard.attempt("measure gradients"):
            held = (parameter for group in optimizer.param_groups for parameter in group["params"])
            parameters = [p for p in held if id(p) in self._parameters and id(p) not in self.moves]
            # `GradScaler` leaves it to a fused optimiser to unscale, or to skip a step that overflowed.
            if not parameters or getattr(optimizer, "found_inf", False):
                return
            self.has_optimizer = True
            self._stepping[id(optimizer)] = parameters
            self._keep_weights(parameters)
            is_scaled = getattr(optimizer, "grad_scale", None) is not None
            has_closure = any(map(callable, (*args, *kwargs.values())))
            if not is_scaled and not has_closure:
                self._read_gradients(parameters)
        self.seconds += time.perf_counter() - started

    def _after(self, optimizer: Optimizer, args: Sequence[Any], kwargs: dict[str, Any]) -> None:
        if torch.compiler.is_compiling():
            return
        started = time.perf_counter()
        with self._guard.attempt("measure the update"):
            parameters = self._stepping.pop(id(optimizer), [])
            self._read_gradients(parameters)
            for parameter in parameters:
                if (before := self._weights.pop(id(parameter), None)) is not None:
                    self.moves[id(parameter)] = distance(parameter, before)
        self.seconds += time.perf_counter() - started

    def _keep_weights(self, parameters: Iterable[nn.Parameter]) -> None:
        for parameter in parameters:
            if parameter.requires_grad and has_values(parameter):
                self._weights[id(parameter)] = parameter.detach().to("cpu", copy=True)

    def _read_gradients(self, parameters: Iterable[nn.Parameter]) -> None:
        for parameter in parameters:
            if parameter.grad is not None and id(parameter) not in self.gradients and has_values(parameter):
                self.gradients[id(parameter)] = distribution(parameter.grad)
