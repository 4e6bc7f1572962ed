"""The features that a layer gives each sample."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

from .._model import main_tensor
from .evaluation import Inputs, count_of, evaluating, outputs_of
from .pictures import squared, tiles_of


def features_of(model: nn.Module, inputs: Inputs, layer: str, batch_size: int) -> Tensor:
    calls: list[Tensor] = []

    def keep(module: nn.Module, arguments: object, output: object) -> None:
        if (tensor := main_tensor(output)) is not None:
            # The tensor is copied, since the next operation may work in place.
            calls.append(tensor.reshape(len(tensor), -1).to("cpu", torch.float32, copy=True))

    batches = []
    with evaluating(model), model.get_submodule(layer).register_forward_hook(keep):
        for _ in outputs_of(model, inputs, batch_size):
            if not calls:
                raise ValueError(f"layer `{layer}` did not run, or returned no tensor")
            batches.append(calls[-1])
            calls.clear()
    features = torch.cat(batches)
    if len(features) != count_of(inputs):
        raise ValueError(f"layer `{layer}` gave {len(features)} rows for {count_of(inputs)} samples")
    return features


def write(
    writer: SummaryWriter,
    tag: str,
    step: int,
    features: Tensor,
    labels: Tensor | Sequence[object] | None,
    images: Tensor | None,
) -> None:
    names = None
    if labels is not None:
        items = labels.tolist() if isinstance(labels, Tensor) else labels
        # Readers treat a tab as a new column, and skip a blank line.
        names = [" ".join(str(item).split()) or repr(item) for item in items]
        if len(names) != len(features):
            raise ValueError(f"there are {len(names)} labels for {len(features)} samples")
    sprites = None if images is None else squared(tiles_of(images, len(features)))
    # The writer prints doubles. Rounding each float to its shortest decimal halves the file and loses nothing.
    short = features.numpy().astype(np.bytes_).astype(np.float64)
    writer.add_embedding(short, names, sprites, step, tag)
