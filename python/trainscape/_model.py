"""Finds a model's layers, and the tensors in what they take and return."""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.utils.parametrize import is_parametrized


@dataclass(frozen=True)
class Layer:
    """A module without children, or one with parameters of its own."""

    name: str
    module: nn.Module
    parameters: dict[str, nn.Parameter]
    is_leaf: bool


def layers_of(model: nn.Module) -> list[Layer]:
    layers = []
    absorbed: set[int] = set()
    for name, module in model.named_modules():
        if id(module) in absorbed:
            continue
        # The children of these modules hold weights, but the data does not pass through them as separate layers.
        is_whole = isinstance(module, nn.MultiheadAttention) or is_parametrized(module)
        is_leaf = is_whole or next(module.children(), None) is None
        parameters = dict(module.named_parameters(recurse=is_whole))
        if is_whole:
            absorbed.update(map(id, module.modules()))
        if is_leaf or parameters:
            layers.append(Layer(name or type(module).__name__, module, parameters, is_leaf))
    return layers


def has_values(tensor: Tensor) -> bool:
    return not nn.parameter.is_lazy(tensor) and not tensor.is_meta and tensor.numel() > 0


def unwrap(model: nn.Module) -> nn.Module:
    """Strips the wrappers that prefix names, and whose forward pass may wait for other processes."""
    while True:
        if isinstance(model, nn.parallel.DistributedDataParallel | nn.DataParallel):
            model = model.module
        elif isinstance(compiled := getattr(model, "_orig_mod", None), nn.Module):
            model = compiled
        else:
            return model


def require_unsharded(model: nn.Module) -> None:
    """Refuses a sharded model. Reading its weights is a collective, which hangs when only one process does it."""
    # Classes are matched by name, since importing them is slow, and fails in builds without `torch.distributed`.
    kinds = {type(part).__name__ for part in (*model.modules(), *model.parameters())}
    if kinds & {"DTensor", "FullyShardedDataParallel"}:
        raise ValueError("its parameters are sharded between processes")


def is_first_process() -> bool:
    if torch.distributed.is_available() and torch.distributed.is_initialized():
        return torch.distributed.get_rank() == 0
    return os.environ.get("RANK", "0") == "0"


def tensors_in(value: object) -> Iterator[Tensor]:
    if isinstance(value, Tensor):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from tensors_in(item)
    elif isinstance(value, Mapping):
        yield from tensors_in(list(value.values()))
    elif dataclasses.is_dataclass(value):
        yield from tensors_in([getattr(value, field.name, None) for field in dataclasses.fields(value)])


def main_tensor(value: object) -> Tensor | None:
    """Returns the first tensor that can be a batch, which skips the scalar loss that some models return first."""
    return next((tensor for tensor in tensors_in(value) if tensor.dim() > 0 and not tensor.is_nested), None)
