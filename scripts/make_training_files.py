"""Writes the digits that `trainscape train` bundles, and the TorchScript module that its tests train.

Needs scikit-learn, and the PyTorch that `scripts/torch.sh python` installs.
"""

import io
import zipfile
from pathlib import Path

import numpy as np
import torch
from sklearn.datasets import load_digits
from torch import nn

ROOT = Path(__file__).parent.parent


def write_digits(file: Path) -> None:
    digits = load_digits()
    # Sixteenths are exact in float16.
    pictures = (digits.images[:, None] / 16).astype(np.float16)
    np.savez_compressed(file, x=pictures, y=digits.target.astype(np.uint8))


def write_module(file: Path) -> None:
    torch.manual_seed(0)
    body = nn.Sequential(nn.Conv2d(1, 8, 3), nn.BatchNorm2d(8), nn.ReLU(inplace=True))
    model = nn.Sequential(body, nn.Flatten(), nn.Dropout(0.1), nn.Linear(8 * 6 * 6, 10))
    saved = io.BytesIO()
    torch.jit.save(torch.jit.script(model.eval()), saved)
    with zipfile.ZipFile(saved) as whole, zipfile.ZipFile(file, "w") as kept:
        # The debugging records hold the paths of whoever runs this.
        for entry in whole.infolist():
            if not entry.filename.endswith(".debug_pkl"):
                kept.writestr(entry, whole.read(entry))


if __name__ == "__main__":
    write_digits(ROOT / "assets/digits/digits.npz")
    write_module(ROOT / "tests/data/digits_module.pt")
