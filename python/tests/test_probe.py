"""Steps, failures, two processes, and TensorBoard."""

import doctest
import json
import re
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
import torch
from torch import nn
from torch.utils.tensorboard import SummaryWriter

import trainscape
from logs import Log
from training import mlp, train
from trainscape._recording.schedule import Schedule


def test_the_package_has_two_public_names_and_its_example_runs() -> None:
    assert [name for name in dir(trainscape) if not name.startswith("_")] == trainscape.__all__ == ["Probe", "watch"]
    failed, attempted = doctest.testmod(trainscape)
    assert attempted and not failed


def test_a_resumed_run_goes_on_from_its_step(writer: SummaryWriter, tmp_path: Path) -> None:
    model = mlp()
    probe, optimizer = trainscape.watch(model, writer, every=3), torch.optim.SGD(model.parameters())
    for step in (1000, 1001, None, None, None, None, None):
        model(torch.randn(4, 6)).sum().backward()
        optimizer.step()
        probe.step(step)
    assert Log(tmp_path).steps("update_ratio/0") == [1000, 1003, 1006]


def test_the_default_interval_grows_with_the_cost() -> None:
    now = 0.0
    schedule = Schedule(None, lambda: now)
    schedule.charge(0.1)
    now = 9.9
    assert not schedule.is_due(50)
    now = 10.1
    assert [steps for steps in range(51, 151) if schedule.is_due(steps)] == [100, 150]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda probe: probe.samples(torch.zeros(2, 6), [0]), "1 labels for 2 samples"),
        (lambda probe: probe.samples(torch.zeros(2, 6), [0, 3]), "from 0 to 2"),
        (lambda probe: probe.samples(torch.zeros(2, 6), [0, 1], images=torch.zeros(2, 5)), "`images` must be"),
        (lambda probe: probe.embedding(torch.zeros(2, 6), "absent"), "absent"),
        (lambda probe: probe.embedding(torch.zeros(0, 6), "0"), "one row for each sample"),
        (lambda probe: probe.landscape(lambda _: 1 / 0), "ZeroDivisionError"),
        (lambda probe: probe.landscape(lambda _: 1, method="other"), "`method` must be"),
    ],
)
def test_a_failure_is_one_warning(
    call: Callable[[trainscape.Probe], None], cause: str, writer: SummaryWriter, caplog: pytest.LogCaptureFixture
) -> None:
    model = mlp()
    before = nn.utils.parameters_to_vector(model.parameters())
    probe = trainscape.watch(model, writer)
    call(probe)
    call(probe)
    (message,) = caplog.messages
    assert cause in message
    assert model.training
    assert torch.equal(nn.utils.parameters_to_vector(model.parameters()), before)
    caplog.clear()


def test_a_full_disk_does_not_stop_the_training(
    writer: SummaryWriter, monkeypatch: pytest.MonkeyPatch, caplog: pytest.LogCaptureFixture
) -> None:
    def fail() -> None:
        raise OSError("No space left on device")

    monkeypatch.setattr(writer, "flush", fail)
    model = mlp()
    train(model, trainscape.watch(model, writer, every=1), lambda: model(torch.randn(4, 6)).sum(), 3)
    assert caplog.messages == ["trainscape cannot log the step: OSError: No space left on device"]
    caplog.clear()


def test_the_model_s_own_error_passes_through(writer: SummaryWriter, tmp_path: Path) -> None:
    model = mlp()
    probe = trainscape.watch(model, writer)
    with pytest.raises(RuntimeError, match="shapes cannot be multiplied"):
        model(torch.randn(4, 5))
    train(model, probe, lambda: model(torch.randn(4, 6)).sum(), 1)
    assert Log(tmp_path).inputs() == {"input": [], "0": ["input"], "1": ["0"], "2": ["1"]}


@pytest.mark.parametrize("arguments", [{"every": 0}, {"path_megabytes": -1}, {"writer": "runs"}, {"model": None}])
def test_watch_names_a_bad_argument(arguments: dict[str, Any]) -> None:
    with pytest.raises((TypeError, ValueError), match=next(iter(arguments))):
        trainscape.watch(**{"model": mlp(), "writer": None, **arguments})


def test_two_processes_log_once(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("PYTHONPATH", str(Path(trainscape.__file__).parent.parent))
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if sys.platform == "darwin" else "lo")
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--local-addr=127.0.0.1"]
    rendezvous = ["--rdzv-backend=c10d", "--rdzv-endpoint=127.0.0.1:0", "--rdzv-conf=is_host=1"]
    script = Path(__file__).with_name("two_processes.py")
    done = subprocess.run([*torchrun, *rendezvous, script, tmp_path], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert "trainscape cannot" not in done.stderr
    log = Log(tmp_path)
    assert list(log.inputs()) == ["input", "0", "1", "2"]
    assert log.steps("grad_norm/2") == [0, 2, 4]
    assert log.steps("samples") == log.steps("landscape") == [3]
    assert log.scalar("grad_norm/2") == pytest.approx(log.scalar("expected"), rel=1e-5)


@pytest.mark.parametrize("loader", ["--load_fast=false", "--load_fast=auto"])
def test_tensorboard_serves_the_log(loader: str, writer: SummaryWriter, tmp_path: Path) -> None:
    model, inputs = mlp(), torch.randn(4, 6)
    probe = trainscape.watch(model, writer, every=2)
    train(model, probe, lambda: model(inputs).square().mean(), 5)
    probe.samples(inputs, [0, 1, 2, 0], images=torch.rand(4, 2, 2))
    probe.embedding(inputs, "1")
    probe.landscape(lambda net: net(inputs).mean(), resolution=3)
    expected = {
        "scalars/scalars?run=.&tag=grad_norm/0": 3,
        "histograms/histograms?run=.&tag=weights/0.weight": 3,
        "distributions/distributions?run=.&tag=activations/1": 3,
        "images/images?run=.&tag=weights/0.weight/image": 1,
        "projector/runs": 1,
    }
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def count(url: str) -> int | str:
        try:
            with opener.open(url, timeout=60) as response:
                return len(json.load(response))
        except OSError as error:
            return str(error)

    command = [sys.executable, "-m", "tensorboard.main", f"--logdir={tmp_path}", "--host=127.0.0.1", "--port=0", loader]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(m[0] for line in server.stderr or () if (m := re.search(r"http://127.0.0.1:\d+", line)))
            for _ in range(120):
                found = {route: count(f"{address}/data/plugin/{route}") for route in expected}
                if found == expected:
                    break
                time.sleep(0.5)
        finally:
            server.terminate()
    assert found == expected
