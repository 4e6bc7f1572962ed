"""Follows tensors through one forward pass, to learn which layer feeds which.

Autograd's graph is not enough: it has no trace of frozen layers, nor of anything under `no_grad`.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from torch import Tensor, nn
from torch.utils.weak import WeakIdKeyDictionary

from .._model import Layer, main_tensor, tensors_in

_INPUT = frozenset({0})
# The number of leading arguments that carry data. These operations take only a shape or a type from the rest.
_DATA_ARGUMENTS = {
    **dict.fromkeys(("type_as", "to", "expand_as", "view_as", "reshape_as"), 1),
    **dict.fromkeys(("zeros_like", "ones_like", "empty_like", "full_like", "rand_like", "randn_like"), 0),
    **dict.fromkeys(("new_zeros", "new_ones", "new_empty", "new_full"), 0),
}


@dataclass(frozen=True)
class _Call:
    layer: Layer
    output: list[int]
    inputs: frozenset[int]


class Graph:
    """The graph of one pass. Node 0 is the model's input, and node n is the nth call of a layer."""

    def __init__(self, model: nn.Module, layers: Sequence[Layer]) -> None:
        self._calls: list[_Call] = []
        self._input_shape: list[int] | None = None
        self._owners = {id(parameter): layer for layer in reversed(layers) for parameter in layer.parameters.values()}
        # A tensor that is missing from this table came from outside the model, so it counts as the input.
        self._sources = WeakIdKeyDictionary()
        for module in model.modules():
            attributes = (value for value in vars(module).values() if isinstance(value, Tensor))
            for constant in (*module.parameters(recurse=False), *module.buffers(recurse=False), *attributes):
                self._mark(constant, frozenset())

    def operation(self, name: str, arguments: object, result: object, *, is_in_layer: bool) -> None:
        operands = list(tensors_in(arguments))
        results = operands[:1] if name == "__setitem__" else list(tensors_in(result))
        if not results:
            return
        data = operands[: _DATA_ARGUMENTS.get(name)]
        sources = self._sources_of(data)
        if self._input_shape is None:
            self.note_input([operand for operand in data if operand not in self._sources])
        owner = next((self._owners[id(operand)] for operand in data if id(operand) in self._owners), None)
        if owner is not None and not is_in_layer and results[0] is not operands[0]:
            # A parameter that is used directly, such as a position table, counts as a call of its module.
            sources = self._add(owner, results, sources)
        for tensor in results:
            self._mark(tensor, sources)
        if operands and results[0] is operands[0] and (base := operands[0]._base) is not None:
            is_write = name == "__setitem__" or name.endswith("_")
            if is_write:
                self._mark(base, sources | self._sources_of([base]))

    def note_input(self, arguments: object) -> None:
        if (tensor := main_tensor(arguments)) is not None:
            self._input_shape = list(tensor.shape[1:])

    def call(self, layer: Layer, arguments: object, output: object) -> None:
        results = list(tensors_in(output))
        # The layer's outputs carry the sources of its keyword arguments, which hooks do not receive.
        made = [tensor for tensor in results if tensor in self._sources]
        node = self._add(layer, results, self._sources_of([*tensors_in(arguments), *made]))
        for tensor in results:
            self._mark(tensor, node)

    def describe(self) -> list[dict[str, object]]:
        taken = {call.layer.name for call in self._calls}
        names = ["(input)" if "input" in taken else "input"]
        nodes = [_node(names[0], "Input", self._input_shape or [], {}, [])]
        counts: Counter[str] = Counter()
        for call in self._calls:
            name = call.layer.name
            counts[name] += 1
            names.append(name if counts[name] == 1 else f"{name}#{counts[name]}")
            inputs = [names[index] for index in sorted(call.inputs)]
            nodes.append(_node(names[-1], _type_of(call.layer), call.output, call.layer.parameters, inputs))
        return nodes

    def _add(self, layer: Layer, results: list[Tensor], inputs: frozenset[int]) -> frozenset[int]:
        tensor = main_tensor(results)
        self._calls.append(_Call(layer, [] if tensor is None else list(tensor.shape[1:]), inputs))
        return frozenset({len(self._calls)})

    def _mark(self, tensor: Tensor, sources: frozenset[int]) -> None:
        self._sources[tensor] = sources

    def _sources_of(self, tensors: Iterable[Tensor]) -> frozenset[int]:
        sources = [self._sources.get(tensor, _INPUT) for tensor in tensors]
        return frozenset().union(*sources)


def unconnected(layers: Sequence[Layer]) -> list[dict[str, object]]:
    """Returns the layers without connections, for a model whose forward pass cannot be observed."""
    return [_node(layer.name, _type_of(layer), [], layer.parameters, []) for layer in layers if layer.parameters]


def _type_of(layer: Layer) -> str:
    # TorchScript gives all modules one class.
    return str(getattr(layer.module, "original_name", type(layer.module).__name__))


def _node(
    name: str, kind: str, output: list[int], parameters: dict[str, nn.Parameter], inputs: list[str]
) -> dict[str, object]:
    shapes = {key: list(value.shape) for key, value in parameters.items() if not nn.parameter.is_lazy(value)}
    return {"name": name, "type": kind, "output": output, "parameters": shapes, "inputs": inputs}
