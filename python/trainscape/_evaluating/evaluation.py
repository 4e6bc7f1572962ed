"""Evaluates the model without leaving any change that could affect the training."""

import random
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TypeAlias

import numpy as np
import torch
from torch import Tensor, nn

from .._model import require_unsharded, tensors_in

Inputs: TypeAlias = Tensor | tuple[Tensor, ...] | Mapping[str, Tensor]


@contextmanager
def on_copies(tensors: list[Tensor]) -> Iterator[None]:
    """Points the tensors at copies of their data. The originals are never written, so autograd sees no change."""
    originals = [tensor.data for tensor in tensors]
    try:
        for tensor in tensors:
            tensor.data = tensor.data.clone()
        yield
    finally:
        for tensor, original in zip(tensors, originals, strict=True):
            tensor.data = original
        torch.clear_autocast_cache()


@contextmanager
def evaluating(model: nn.Module) -> Iterator[None]:
    """Enters eval mode without gradients. Restores the modes, buffers and global random generators afterwards."""
    require_unsharded(model)
    state: list[Tensor] = [*model.parameters(), *model.buffers()]
    if any(map(nn.parameter.is_lazy, state)):
        raise ValueError("the model has lazy layers that have not run yet")
    with ExitStack() as stack:
        # A copy made in inference mode cannot stand in for a parameter's data.
        stack.enter_context(torch.inference_mode(False))
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state())
        stack.callback(torch.set_rng_state, torch.get_rng_state())
        for device in {tensor.device for tensor in state if tensor.device.type != "cpu"}:
            backend = torch.get_device_module(device)
            stack.callback(backend.set_rng_state, backend.get_rng_state(device), device)
        written = list(model.buffers())
        for module in model.modules():
            stack.callback(setattr, module, "training", module.training)
            for name, buffer in module._buffers.items():
                stack.callback(module._buffers.__setitem__, name, buffer)
            # This avoids `eval()`, which some adapters override to merge their weights.
            module.training = False
            if isinstance(module, nn.Embedding | nn.EmbeddingBag) and module.max_norm is not None:
                written.append(module.weight)
        stack.enter_context(on_copies(written))
        stack.enter_context(torch.no_grad())
        yield


def count_of(inputs: Inputs) -> int:
    counts = {len(tensor) for tensor in tensors_in(inputs)}
    if len(counts) != 1 or 0 in counts:
        raise ValueError(f"`inputs` must be tensors with one row for each sample, but has lengths {sorted(counts)}")
    return counts.pop()


def outputs_of(model: nn.Module, inputs: Inputs, batch_size: int) -> Iterator[object]:
    device = next((parameter.device for parameter in model.parameters()), None)
    for start in range(0, count_of(inputs), batch_size):
        # The batch is copied, since a first layer may work in place.
        batch = [tensor[start : start + batch_size].to(device, copy=True) for tensor in tensors_in(inputs)]
        yield model(**dict(zip(inputs, batch, strict=True))) if isinstance(inputs, Mapping) else model(*batch)
