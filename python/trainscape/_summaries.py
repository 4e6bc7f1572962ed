"""Encodes what the probe logs as TensorBoard summary values."""

import io
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import torch
from PIL import Image
from tensorboard.compat.proto import summary_pb2, types_pb2
from torch import Tensor
from torch.utils.tensorboard import SummaryWriter

from ._statistics import Distribution

FORMAT_VERSION = 1
_MATRIX_ROWS, _MATRIX_COLUMNS = 48, 96
_SHADES = 31
_PALETTE = bytes(
    round(255 + (end - 255) * abs(shade) / _SHADES)
    for shade in range(-_SHADES, _SHADES + 1)
    for end in ((33, 102, 172) if shade < 0 else (178, 24, 43))
) + bytes(3)

# TensorBoard's protocol buffers come without types.
Value: TypeAlias = Any


def write(writer: SummaryWriter, values: Sequence[Value], step: int) -> None:
    # `SummaryWriter` has no public call for a plugin's values.
    untyped: Any = writer
    untyped._get_file_writer().add_summary(summary_pb2.Summary(value=values), step)
    untyped.flush()


def scalar(tag: str, number: float) -> Value:
    return summary_pb2.Summary.Value(tag=tag, simple_value=number)


def histogram(tag: str, values: Distribution) -> Value:
    histo = {
        "min": values.low,
        "max": values.high,
        "num": values.count,
        "sum": values.total,
        "sum_squares": values.squares,
        "bucket_limit": np.linspace(values.low, values.high, len(values.buckets) + 1)[1:].tolist(),
        "bucket": values.buckets,
    }
    return summary_pb2.Summary.Value(tag=tag, histo=histo)


def matrix(tag: str, weight: Tensor) -> Value:
    """Draws `weight` as [out, rest]: blue below zero, red above, and black where it is not finite."""
    rows = weight.detach()[:: math.ceil(len(weight) / _MATRIX_ROWS)].flatten(1).real
    cells = rows[:, :: math.ceil(rows.shape[1] / _MATRIX_COLUMNS)].cpu().double()
    reach = float(cells.nan_to_num(0, 0, 0).abs().max()) or 1.0
    shades = torch.where(cells.isfinite(), (cells / reach * _SHADES).round() + _SHADES, 2 * _SHADES + 1)
    picture = Image.fromarray(shades.byte().numpy())
    picture.putpalette(_PALETTE)
    image = {"width": picture.width, "height": picture.height, "colorspace": 3, "encoded_image_string": png(picture)}
    return summary_pb2.Summary.Value(tag=tag, image=image)


def document(kind: str, tag: str, content: Mapping[str, object], *attachments: bytes) -> Value:
    text = json.dumps({"version": FORMAT_VERSION, **content}, separators=(",", ":"), allow_nan=False)
    strings = [text.encode(), *attachments]
    return summary_pb2.Summary.Value(
        tag=tag,
        metadata={"plugin_data": {"plugin_name": f"trainscape_{kind}"}},
        tensor={"dtype": types_pb2.DT_STRING, "tensor_shape": {"dim": [{"size": len(strings)}]}, "string_val": strings},
    )


def numbers(values: Tensor | Sequence[float]) -> list[float | None]:
    """Rounds each number to seven digits, and replaces any that JSON cannot hold with `None`."""
    floats = values.tolist() if isinstance(values, Tensor) else values
    return [float(f"{number:.7g}") if math.isfinite(number) else None for number in floats]


def png(picture: Image.Image) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, format="PNG")
    return buffer.getvalue()
