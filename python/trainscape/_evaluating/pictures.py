"""Prepares the samples' pictures."""

import math

import torch
from PIL import Image
from torch import Tensor, nn

from .._summaries import png

_MAX_TILE = 64
# The largest sprite sheet that TensorBoard's projector accepts, and that any GPU can hold as a texture.
_MAX_SHEET = 8192


def tiles_of(images: Tensor, count: int) -> Tensor:
    """Returns [count, 1 or 3, height, width] in 0..1, small enough for one sheet."""
    tiles = images.detach().cpu()
    tiles = tiles.unsqueeze(1) if tiles.dim() == 3 else tiles
    if tiles.dim() != 4 or len(tiles) != count or tiles.shape[1] not in (1, 3):
        raise ValueError(f"`images` must be [{count}, H, W] or [{count}, 1 or 3, H, W], not {list(images.shape)}")
    tiles = tiles / 255 if tiles.dtype == torch.uint8 else tiles.float().nan_to_num(0, 0, 0)
    low, high = tiles.aminmax()
    if low < 0 or high > 1:
        tiles = (tiles - low) / (float(high - low) or 1.0)
    scale = min(_MAX_TILE, _MAX_SHEET // _columns(count)) / max(tiles.shape[2:])
    if scale < 1:
        tiles = nn.functional.interpolate(tiles, [max(1, int(side * scale)) for side in tiles.shape[2:]], mode="area")
    return tiles


def sheet_of(tiles: Tensor) -> bytes:
    count, channels, height, width = tiles.shape
    columns = _columns(count)
    rows = math.ceil(count / columns)
    grid = tiles.new_zeros(rows * columns, channels, height, width, dtype=torch.uint8)
    grid[:count] = (tiles * 255).round()
    pixels = grid.view(rows, columns, channels, height, width).permute(0, 3, 1, 4, 2)
    return png(Image.fromarray(pixels.reshape(rows * height, columns * width, channels).squeeze(2).numpy()))


def squared(tiles: Tensor) -> Tensor:
    """Pads the tiles, since `add_embedding` takes only square ones."""
    height, width = tiles.shape[2:]
    across, down = max(0, height - width), max(0, width - height)
    return nn.functional.pad(tiles, [across // 2, across - across // 2, down // 2, down - down // 2])


def _columns(count: int) -> int:
    return math.ceil(math.sqrt(count))
