#!/usr/bin/env python3
"""Write the checkpoints in tests/data/checkpoints/made, and what PyTorch finds in all of tests/data/checkpoints.

Needs torch and safetensors. It unpickles the files there, so put only trusted ones in.
"""

import json
import math
from collections.abc import Iterator
from pathlib import Path

import torch
from safetensors.torch import load_file, save_file

DATA = Path(__file__).resolve().parent.parent / "tests" / "data"
FOLDER = DATA / "checkpoints"
SIGNED = "float64 float16 bfloat16 int64 int32 int16 int8 bool"
UNSIGNED = "uint8 uint16 uint32 uint64"
FLOAT8 = "float8_e4m3fn float8_e5m2 float8_e4m3fnuz float8_e5m2fnuz float8_e8m0fnu"


def write() -> None:
    made = FOLDER / "made"
    made.mkdir(exist_ok=True)
    torch.manual_seed(0)
    values = 30 * torch.randn(3, 4)
    tensors = {name: values.to(getattr(torch, name)) for name in SIGNED.split()}
    tensors |= {name: values.abs().to(getattr(torch, name)) for name in UNSIGNED.split()}
    for name in FLOAT8.split():
        every_byte = torch.arange(256, dtype=torch.uint8).view(getattr(torch, name))
        tensors |= {name: every_byte, f"{name}.small": every_byte[1:100].clone()}
    tensors |= {"complex64": torch.complex(values, values + 1), "empty": torch.zeros(0, 3)}
    save_file(tensors, made / "dtypes.safetensors")

    marked = values.clone()
    marked.note = "a tensor with attributes"
    tensors |= {"expanded": values[0].expand(5, 4), "windows": values.flatten().unfold(0, 4, 1), "marked": marked}
    torch.save(tensors, made / "dtypes.pt", pickle_protocol=4)
    layers = torch.nn.Sequential(torch.nn.Linear(3, 2), torch.nn.Sequential(torch.nn.BatchNorm1d(2)))
    torch.save({"epoch": 3, "model": layers}, made / "module.pt")


def named(value: object, name: str) -> Iterator[tuple[str, torch.Tensor]]:
    if isinstance(value, torch.nn.Module):
        value = value.state_dict()
    if isinstance(value, torch.Tensor):
        yield name, value
    elif isinstance(value, dict | list | tuple):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from named(item, f"{name}/{key}" if name else str(key))


def describe(name: str, tensor: torch.Tensor) -> dict[str, object]:
    values = (tensor.to(torch.complex128).abs() if tensor.is_complex() else tensor.double()).detach().flatten()
    finite = values[values.isfinite()]
    extent = (finite.min(), finite.max()) if len(finite) else (math.nan, math.nan)
    figures = map(float, (values.mean(), (values - values.mean()).square().mean().sqrt(), *extent))
    spelled = (figure if math.isfinite(figure) else str(figure) for figure in figures)
    return {
        "name": name,
        "shape": list(tensor.shape),
        "dtype": str(tensor.dtype).removeprefix("torch."),
        **dict(zip(("mean", "std", "min", "max"), spelled, strict=True)),
        "non_finite": len(values) - len(finite),
    }


def main() -> None:
    write()
    with (DATA / "checkpoints.jsonl").open("w") as out:
        # torch.load no longer takes TorchScript. That file has the weights of state_dict/epoch_1.pt.
        for path in sorted(set(FOLDER.glob("*/*")) - set(FOLDER.glob("torchscript/*"))):
            loaded = load_file(path) if path.suffix == ".safetensors" else torch.load(path, weights_only=False)
            for name, tensor in named(loaded, ""):
                print(json.dumps([path.relative_to(FOLDER).as_posix(), describe(name, tensor)]), file=out)


if __name__ == "__main__":
    main()
