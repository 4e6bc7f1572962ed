"""The package's public calls."""

import math
import time
import weakref
from collections.abc import Callable, Sequence
from typing import Literal

import torch
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

from . import _summaries
from ._evaluating import embedding, landscape, samples
from ._evaluating.evaluation import Inputs, count_of
from ._evaluating.path import Path
from ._guard import Guard
from ._model import is_first_process, unwrap
from ._recording.recorder import Recorder
from ._recording.schedule import Schedule


def watch(
    model: nn.Module, writer: SummaryWriter | None, *, every: int | None = None, path_megabytes: float = 512
) -> "Probe":
    """Starts to watch `model`. Call `step()` on the result after each optimiser step.

    Args:
        model: The model, which may be wrapped in `DistributedDataParallel`.
        writer: Where to log. With `None`, and in every process but rank 0, the probe does nothing.
        every: The steps between recordings. By default 50, or more if recording would take over 1% of the time.
        path_megabytes: Main memory for the snapshots of the weights that `landscape` draws as a path.
    """
    if not isinstance(model, nn.Module):
        raise TypeError(f"`model` must be a torch.nn.Module, not {type(model).__name__}")
    if writer is not None and not isinstance(writer, SummaryWriter):
        raise TypeError(f"`writer` must be a torch.utils.tensorboard.SummaryWriter, not {type(writer)}")
    if every is not None and (not isinstance(every, int) or every < 1):
        raise ValueError(f"`every` must be a whole number from 1 up, not {every!r}")
    if not 0 <= path_megabytes < math.inf:
        raise ValueError(f"`path_megabytes` must be a finite number from 0 up, not {path_megabytes}")
    return Probe(unwrap(model), writer if is_first_process() else None, Schedule(every), path_megabytes * 1e6)


class Probe:
    """Logs a model's inside without changing its training. Make one with `watch`: the constructor is private.

    No method raises an `Exception`: a failure is one warning of the logger `trainscape`. Everything is logged at the
    step of the last call of `step`.
    """

    def __init__(self, model: nn.Module, writer: SummaryWriter | None, schedule: Schedule, path_bytes: float) -> None:
        self._model = model
        self._writer = writer
        self._schedule = schedule
        self._guard = Guard()
        self._recorder = Recorder(model, self._guard)
        self._path = Path(model, path_bytes)
        self._samples = samples.SampleLog()
        self._step = 0
        self._steps_done = 0
        self._arming_seconds = 0.0
        # The hooks are global, and would outlive a probe that is dropped.
        weakref.finalize(self, self._recorder.disarm)
        if writer is not None:
            self._arm()

    def step(self, step: int | None = None) -> None:
        """Ends a training step. Call it after `optimizer.step()`, before or after `zero_grad()`.

        Args:
            step: The number of the step that ended. By default 0 at first, and then one more than the last.
        """
        if self._writer is None:
            return
        # Most steps avoid the guard, since entering it would alone cost a tiny model 1% of its time.
        if step is None:
            self._step += self._steps_done > 0
        elif type(step) is int:
            self._step = step
        else:
            with self._guard.attempt("count the step"):
                self._step = int(step)
        self._steps_done += 1
        if self._recorder.is_armed:
            self._record(self._writer)
        if self._path.advance(self._step):
            with self._guard.attempt("keep the optimiser's path"):
                self._path.take(self._step)
        if self._schedule.is_due(self._steps_done) and not self._recorder.is_armed:
            self._arm()

    def embedding(
        self,
        inputs: Inputs,
        layer: str,
        *,
        labels: Tensor | Sequence[object] | None = None,
        images: Tensor | None = None,
        tag: str = "embedding",
        batch_size: int = 256,
    ) -> None:
        """Logs the flattened output of a layer for each sample, as `SummaryWriter.add_embedding` does.

        Args:
            inputs: A tensor, a tuple of arguments or a dict of keyword arguments, each with a row for each sample.
            layer: The dotted name of a module.
            labels: A label for each sample.
            images: A picture for each sample, as [N, H, W] or [N, 1 or 3, H, W].
            tag: The name in the log.
            batch_size: How many samples the model is given at once.
        """
        if self._writer is not None:
            with self._guard.attempt(f"log the embedding `{tag}`"):
                features = embedding.features_of(self._model, inputs, layer, batch_size)
                embedding.write(self._writer, tag, self._step, features, labels, images)

    def samples(
        self,
        inputs: Inputs,
        labels: Tensor | Sequence[int],
        *,
        images: Tensor | None = None,
        classes: Sequence[str] | None = None,
        tag: str = "samples",
        batch_size: int = 256,
    ) -> None:
        """Logs a classifier's prediction, confidence and cross-entropy for each sample.

        Args:
            inputs: As for `embedding`. Give the same samples in the same order each time.
            labels: The index of each sample's true class.
            images: As for `embedding`.
            classes: The name of each class.
            tag: The name in the log.
            batch_size: How many samples the model is given at once.
        """
        if self._writer is not None:
            with self._guard.attempt(f"log the samples `{tag}`"):
                results = samples.results_of(self._model, inputs, torch.as_tensor(labels), classes, batch_size)
                self._samples.write(self._writer, tag, self._step, results, images, count_of(inputs))

    def landscape(
        self,
        loss: Callable[[nn.Module], Tensor | float],
        *,
        method: Literal["pca", "random"] = "pca",
        resolution: int = 25,
        tag: str = "landscape",
    ) -> None:
        """Logs the loss over a plane through the present weights, and the optimiser's path.

        Args:
            loss: Returns the loss, on fixed data, of the model that it is given. The model is passed unwrapped.
            method: The plane of the path's two principal directions, or of two filter-normalised random ones.
                Without a path that spans a plane, "pca" falls back to "random".
            resolution: The number of points on each side of the grid.
            tag: The name in the log.
        """
        if self._writer is not None:
            with self._guard.attempt(f"log the landscape `{tag}`"):
                content = landscape.survey(self._model, loss, self._path.snapshots(), self._step, method, resolution)
                if content["method"] != method:
                    cause = "the path is too short or exceeds `path_megabytes`, so random ones are used"
                    self._guard.warn("find the path's principal directions", cause)
                _summaries.write(self._writer, [_summaries.document("landscape", tag, content)], self._step)

    def close(self) -> None:
        """Stops watching, and frees the path. The writer stays open."""
        self._writer = None
        self._recorder.disarm()
        self._path = Path(self._model, 0)

    def _arm(self) -> None:
        started = time.perf_counter()
        with self._guard.attempt("watch the model"):
            self._recorder.arm()
        self._arming_seconds = time.perf_counter() - started

    def _record(self, writer: SummaryWriter) -> None:
        started = time.perf_counter()
        with self._guard.attempt("log the step"):
            # A micro-batch, or a step that `GradScaler` skipped, moves no weights: wait for one that does.
            if not self._recorder.has_update() and self._steps_done % self._schedule.interval != 0:
                return
            _summaries.write(writer, self._recorder.values(), self._step)
        self._schedule.charge(self._arming_seconds + self._recorder.disarm() + time.perf_counter() - started)
