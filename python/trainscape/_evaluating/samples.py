"""A classifier's result for each sample."""

import hashlib
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

from .. import _summaries as summaries
from .._model import main_tensor
from .evaluation import Inputs, evaluating, outputs_of
from .pictures import sheet_of, tiles_of


def results_of(
    model: nn.Module, inputs: Inputs, labels: Tensor, classes: Sequence[str] | None, batch_size: int
) -> dict[str, object]:
    with evaluating(model):
        logits = torch.cat([_logits(output) for output in outputs_of(model, inputs, batch_size)])
    count, class_count = logits.shape
    labels = labels.detach().cpu().flatten()
    if len(labels) != count:
        raise ValueError(f"there are {len(labels)} labels for {count} samples")
    if (labels != labels.long()).any() or labels.min() < 0 or labels.max() >= class_count:
        raise ValueError(f"labels must be whole numbers from 0 to {class_count - 1}")
    if classes is not None and len(classes) != class_count:
        raise ValueError(f"there are {len(classes)} class names for {class_count} classes")
    log_probabilities = logits.log_softmax(1)
    best, predicted = log_probabilities.max(1)
    return {
        "classes": [str(name) for name in (range(class_count) if classes is None else classes)],
        "label": labels.long().tolist(),
        "predicted": predicted.tolist(),
        "confidence": summaries.numbers(best.exp()),
        "loss": summaries.numbers(nn.functional.nll_loss(log_probabilities, labels.long(), reduction="none")),
    }


def _logits(output: object) -> Tensor:
    named = output.get("logits") if isinstance(output, Mapping) else getattr(output, "logits", None)
    logits = main_tensor(output if named is None else named)
    if logits is None or logits.dim() > 2:
        found = type(output).__name__ if logits is None else list(logits.shape)
        raise ValueError(f"the model must return logits of shape [samples, classes], not {found}")
    logits = logits.cpu().double().reshape(len(logits), -1)
    # A single logit is the score of class 1 against class 0.
    return nn.functional.pad(logits, [1, 0]) if logits.shape[1] == 1 else logits


class SampleLog:
    """Writes each tag's pictures only when they change."""

    def __init__(self) -> None:
        self._sheets: dict[str, tuple[bytes, int]] = {}

    def write(
        self, writer: SummaryWriter, tag: str, step: int, results: dict[str, object], images: Tensor | None, count: int
    ) -> None:
        if images is None:
            summaries.write(writer, [summaries.document("samples", tag, results)], step)
            return
        tiles = tiles_of(images, count)
        digest = hashlib.sha256(repr(tiles.shape).encode() + tiles.numpy().tobytes()).digest()
        last_digest, sheet_step = self._sheets.get(tag, (b"", step))
        # Going back to the sheet's step or earlier supersedes the value that holds the sheet, so it is written again.
        sheets = [sheet_of(tiles)] if digest != last_digest or step <= sheet_step else []
        sheet_step = step if sheets else sheet_step
        content = {**results, "tile": [tiles.shape[3], tiles.shape[2]], "picturesStep": sheet_step}
        summaries.write(writer, [summaries.document("samples", tag, content, *sheets)], step)
        self._sheets[tag] = digest, sheet_step
