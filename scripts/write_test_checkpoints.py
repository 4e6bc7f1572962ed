#!/usr/bin/env python3
"""Write the checkpoints in tests/data/checkpoints/made and tests/data/sharded, and what PyTorch finds in both.

Needs torch, safetensors, transformers and accelerate. It unpickles the files in tests/data/checkpoints, so put only
trusted ones in.
"""

import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import torch
import torch.distributed as dist
import torch.distributed.checkpoint as dcp
from safetensors.torch import load_file, save_file
from torch.distributed._shard import sharded_tensor
from torch.distributed.device_mesh import init_device_mesh
from torch.distributed.tensor import Replicate, Shard, distribute_tensor
from torch.distributed.tensor.placement_types import _StridedShard
from transformers import TrainingArguments

DATA = Path(__file__).resolve().parent.parent / "tests" / "data"
FOLDER = DATA / "checkpoints"
SHARDED = DATA / "sharded"
RANKS = 4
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


def whole_tensors() -> dict[str, torch.Tensor]:
    """Return what each sharded checkpoint holds. The sizes do not divide evenly among the ranks."""
    torch.manual_seed(0)
    shapes = {"a.weight": (5, 3), "a.bias": (1,), "b.weight": (8, 3), "c.weight": (3, 5), "norm.weight": (3,)}
    return {name: torch.randn(shape) for name, shape in shapes.items()}


def write_as_rank(rank: int, meeting_file: str) -> None:
    dist.init_process_group("gloo", init_method=f"file://{meeting_file}", rank=rank, world_size=RANKS)
    # A distributed checkpoint records the path that it was given.
    os.chdir(SHARDED)
    whole = whole_tensors()
    mesh = init_device_mesh("cpu", (2, 2))
    placements = {
        "a.weight": [Shard(0), Shard(1)],
        "a.bias": [Shard(0), Shard(0)],
        "b.weight": [_StridedShard(0, split_factor=2), Shard(0)],
        "c.weight": [Replicate(), Shard(1)],
    }
    model = whole | {name: distribute_tensor(whole[name], mesh, it) for name, it in placements.items()}
    dcp.save({"model": model, "step": 7}, checkpoint_id="dcp")
    dcp.save({"model": model}, checkpoint_id="dcp_by_rank", use_collectives=False)
    torch.save(model, f"dtensor/model_world_size_{RANKS}_rank_{rank}.pt")

    rows = whole["b.weight"][2 * rank : 2 * rank + 2].clone()
    shard = sharded_tensor.Shard.from_tensor_and_offsets(rows, [2 * rank, 0], rank)
    model = whole | {"b.weight": sharded_tensor.init_from_local_shards([shard], 8, 3)}
    torch.save(model, f"sharded_tensor/model-rank{rank}.pt")
    dist.destroy_process_group()


def write_sharded() -> None:
    shutil.rmtree(SHARDED, ignore_errors=True)
    for name in ("dtensor", "sharded_tensor"):
        (SHARDED / name).mkdir(parents=True)
    os.environ["GLOO_SOCKET_IFNAME"] = "lo"
    with tempfile.TemporaryDirectory() as scratch:
        torch.multiprocessing.spawn(write_as_rank, args=(f"{scratch}/meeting",), nprocs=RANKS)
    whole = [{**describe(name, it), "values": it.flatten().tolist()} for name, it in whole_tensors().items()]
    (SHARDED / "whole.json").write_text(json.dumps(whole) + "\n")


def write_training_args() -> None:
    arguments = TrainingArguments(
        "out", learning_rate=3e-4, lr_scheduler_type="cosine", label_names=["x", "y"], hub_token="secret", use_cpu=True
    )
    torch.save(arguments, DATA / "training_args.bin")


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
    write_sharded()
    write_training_args()
    with (DATA / "checkpoints.jsonl").open("w") as out:
        # torch.load no longer takes TorchScript. That file has the weights of state_dict/epoch_1.pt.
        for path in sorted(set(FOLDER.glob("*/*")) - set(FOLDER.glob("torchscript/*"))):
            loaded = load_file(path) if path.suffix == ".safetensors" else torch.load(path, weights_only=False)
            for name, tensor in named(loaded, ""):
                print(json.dumps([path.relative_to(FOLDER).as_posix(), describe(name, tensor)]), file=out)


if __name__ == "__main__":
    main()
