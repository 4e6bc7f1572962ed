"""Calls written against release 0.1 keep working. A later release may add parameters that have defaults."""

import inspect
from collections.abc import Callable

import pytest

from trainscape import Probe, watch

REQUIRED = inspect.Parameter.empty

# Each function, with the defaults of its positional parameters and of its keyword-only ones.
SIGNATURES: list[tuple[Callable[..., object], dict[str, object], dict[str, object]]] = [
    (watch, {"model": REQUIRED, "writer": REQUIRED}, {"every": None, "path_megabytes": 512}),
    (Probe.step, {"self": REQUIRED, "step": None}, {}),
    (
        Probe.embedding,
        {"self": REQUIRED, "inputs": REQUIRED, "layer": REQUIRED},
        {"labels": None, "images": None, "tag": "embedding", "batch_size": 256},
    ),
    (
        Probe.samples,
        {"self": REQUIRED, "inputs": REQUIRED, "labels": REQUIRED},
        {"images": None, "classes": None, "tag": "samples", "batch_size": 256},
    ),
    (Probe.landscape, {"self": REQUIRED, "loss": REQUIRED}, {"method": "pca", "resolution": 25, "tag": "landscape"}),
    (Probe.close, {"self": REQUIRED}, {}),
]


@pytest.mark.parametrize(("function", "positional", "keywords"), SIGNATURES)
def test_released_parameters_keep_their_names_order_and_defaults(
    function: Callable[..., object], positional: dict[str, object], keywords: dict[str, object]
) -> None:
    signature = inspect.signature(function)
    by_position = signature.bind(*positional, **keywords).arguments
    assert [by_position[name] for name in positional] == list(positional)
    signature.bind(**positional, **keywords)
    for name, default in {**positional, **keywords}.items():
        assert default is REQUIRED or signature.parameters[name].default == default
