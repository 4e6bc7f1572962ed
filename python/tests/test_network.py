"""The graph, and which units are dead."""

from collections.abc import Callable
from pathlib import Path

import pytest
import torch
from torch import Tensor, nn
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from models import Bottleneck, ResNet, Transformer
from training import mlp, record, train


@pytest.mark.parametrize("frozen", [False, True])
def test_a_resnet_has_skip_connections(frozen: bool, writer: SummaryWriter) -> None:
    model = ResNet((2,), 4, 5).requires_grad_(not frozen)
    model.fc.requires_grad_()
    log = record(model, writer, torch.randn(2, 3, 16, 16), steps=2)
    inputs, layers = log.inputs(), log.document("network")["layers"]
    assert log.steps("network") == [0]
    assert layers[:2] == [
        {"name": "input", "type": "Input", "output": [3, 16, 16], "parameters": {}, "inputs": []},
        {
            "name": "conv1",
            "type": "Conv2d",
            "output": [4, 8, 8],
            "parameters": {"weight": [4, 3, 7, 7]},
            "inputs": ["input"],
        },
    ]
    assert inputs["layer1.0.downsample.0"] == ["maxpool"]
    assert inputs["layer1.0.relu#3"] == ["layer1.0.bn3", "layer1.0.downsample.1"]
    assert inputs["layer1.1.relu#3"] == ["layer1.0.relu#3", "layer1.1.bn3"]
    order = list(inputs)
    assert all(order.index(source) < order.index(name) for name in order for source in inputs[name])


def test_a_transformer_has_its_residual_stream(writer: SummaryWriter) -> None:
    log = record(Transformer(1, 16), writer, torch.randint(9, (2, 5)))
    inputs = log.inputs()
    assert (inputs["tokens"], inputs["positions"]) == (["input"], [])
    assert inputs["blocks.0.self_attn"] == ["blocks.0.norm1"]
    assert inputs["norm"] == ["tokens", "positions", "blocks.0.dropout1", "blocks.0.dropout2"]
    assert "gradients/blocks.0.self_attn.out_proj.weight" in log.values


class Odd(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.offset = nn.Parameter(torch.ones(4))
        self.rnn = nn.LSTM(4, 4, batch_first=True)
        self.side = nn.Linear(4, 4)
        self.unused = nn.Linear(4, 4)
        self.head = nn.Linear(8, 2)

    def forward(self, *, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        states, _ = self.rnn(batch["x"] + self.offset)
        joined = states.new_zeros(2, 3, 8)
        joined[..., :4] = states
        joined[..., 4:].add_(self.side(input=batch["x"].type_as(states)))
        return {"logits": self.head(joined)}


def test_keywords_containers_bare_parameters_and_writes_to_views(writer: SummaryWriter, tmp_path: Path) -> None:
    model = Odd()
    train(model, trainscape.watch(model, writer), lambda: model(batch={"x": torch.randn(2, 3, 4)})["logits"].sum(), 1)
    log = Log(tmp_path)
    assert log.inputs() == {"input": [], "Odd": ["input"], "rnn": ["Odd"], "side": ["input"], "head": ["rnn", "side"]}
    assert log.document("network")["layers"][0]["output"] == [3, 4]
    assert log.last("activations/rnn").histo.num == 24
    assert set(log.scalars("grad_norm")) == {"Odd", "rnn", "side", "head"}


class Rectified(nn.Module):
    def __init__(self, layer: nn.Module, rectifier: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.layer = layer
        self.rectifier = rectifier

    def forward(self, x: Tensor) -> Tensor:
        return self.rectifier(self.layer(x))


@pytest.mark.parametrize("rectifier", [nn.functional.relu, torch.relu, Tensor.relu, nn.ReLU(inplace=True), nn.ReLU6()])
@pytest.mark.parametrize("shape", [(200, 6), (20, 10, 6), (20, 6, 10), (8, 6, 5, 5)])
def test_dead_units_are_counted(
    shape: tuple[int, ...], rectifier: Callable[[Tensor], Tensor], writer: SummaryWriter
) -> None:
    layer = nn.Linear(6, 8) if shape[-1] == 6 else (nn.Conv1d if len(shape) == 3 else nn.Conv2d)(6, 8, 1)
    layer.get_parameter("bias").data[:6] = -100
    dead = record(Rectified(layer, rectifier), writer, torch.randn(shape)).scalars("dead_units")
    assert dead == dict.fromkeys(["layer", "rectifier"] if isinstance(rectifier, nn.Module) else ["layer"], 0.75)


def test_healthy_layers_are_not_dead(writer: SummaryWriter) -> None:
    resnet = ResNet((2, 1), 8, 5)
    resnet.conv1.requires_grad_(False)
    for block in resnet.modules():
        if isinstance(block, Bottleneck):
            nn.init.zeros_(block.bn3.weight)
    zeroed = nn.Sequential(nn.Embedding(1000, 6), mlp())
    for parameter in zeroed[1].parameters():
        nn.init.zeros_(parameter)
    for model, inputs in [
        (resnet, torch.randn(8, 3, 32, 32)),
        (zeroed, torch.randint(10, (64,))),
        (Transformer(2, 16), torch.randint(256, (8, 16))),
    ]:
        log = record(model, writer, inputs, steps=2)
    fractions = [value.simple_value for tag in log.values if "dead_units" in tag for _, value in log.values[tag]]
    assert len(fractions) > 20
    assert max(fractions) < 0.3


def test_a_sparse_layer_is_judged_on_enough_samples(writer: SummaryWriter, tmp_path: Path) -> None:
    model = nn.Sequential(nn.Linear(32, 32), nn.ReLU())
    model.load_state_dict({"0.weight": torch.eye(32), "0.bias": torch.full((32,), -0.5)})
    one_hot = iter(torch.eye(32).split(1))
    train(model, trainscape.watch(model, writer, every=1), lambda: model(next(one_hot)).mean(), 32)
    assert Log(tmp_path).steps("dead_units/0") == [31]
    assert Log(tmp_path).scalar("dead_units/0") == 0
