#!/usr/bin/env python3
"""Fails if Rust source files import each other in a circle. Cargo holds the order of crates, and this that of files.

A name counts as imported from the file that defines it, through any re-exports. Tests are left out.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

RustPath = tuple[str, ...]

COMMENT_OR_STRING = re.compile(r"""//.*|r#"[\s\S]*?"#|'(?:\\.|[^\\'])'|"(?:\\[\s\S]|[^\\"])*\"""")
TEST_MODULE = re.compile(r"#\[cfg\(test\)\]\s*mod \w+ \{.*", re.DOTALL)
USE = re.compile(r"\b(pub(?:\([^)]*\))? )?use ([\w{][^;]*);")
EXPORTED_MACRO = re.compile(r"#\[macro_export\][^!]*macro_rules! (\w+)")
INLINE_PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def expand(tree: str) -> Iterator[str]:
    """Yields each path of a `use` tree."""
    prefix, brace, body = tree.strip().partition("{")
    if not brace:
        if prefix:
            yield prefix
        return
    depth = start = 0
    for at, character in enumerate(body):
        depth += (character == "{") - (character == "}")
        if (character == "," and depth == 0) or depth < 0:
            yield from (prefix + path for path in expand(body[start:at]))
            start = at + 1


class Module:
    """One file: the names that it brings in, and the paths that it uses."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.names: dict[str, RustPath] = {}
        self.used: set[RustPath] = set()
        code = TEST_MODULE.sub("", COMMENT_OR_STRING.sub("", file.read_text(encoding="utf-8")))
        self.macros: list[str] = EXPORTED_MACRO.findall(code)
        for visibility, tree in USE.findall(code):
            for item in expand(tree):
                text, _, alias = item.partition(" as ")
                path = tuple(text.strip().removesuffix("::self").split("::"))
                name = alias.strip() or path[-1]
                self.names[name] = path
                if not visibility or re.search(rf"(?<!mod )\b{re.escape(name)}\b", USE.sub("", code)):
                    self.used.add(path)
        self.used.update(tuple(path.split("::")) for path in INLINE_PATH.findall(USE.sub("", code)))


def defining_module(modules: dict[RustPath, Module], here: RustPath, path: RustPath) -> RustPath | None:
    """Follows a path from a module. The result is `None` for another crate."""
    for index, name in enumerate(path):
        if name == "crate":
            here = ()
        elif name == "super":
            here = here[:-1]
        elif (*here, name) in modules:
            here = (*here, name)
        elif name != "self":
            imported = modules[here].names.get(name) if here in modules else None
            if imported and imported[0] != name:
                return defining_module(modules, here, imported + path[index + 1 :])
            return here if index else None
    return here


def cycles(source: Path) -> Iterator[list[Path]]:
    """Yields circles of a crate's files, until none is left without those that were yielded."""
    modules: dict[RustPath, Module] = {}
    for file in sorted(source.rglob("*.rs")):
        path = file.relative_to(source).with_suffix("").parts
        if not {"tests", "main"} & set(path):
            modules[() if path == ("lib",) else path] = Module(file)
    # An exported macro is named from the crate's root, wherever it is defined.
    for path, module in modules.items():
        for name in module.macros if path else []:
            modules[()].names[name] = ("crate", *path, name)
    imports: dict[RustPath, set[RustPath]] = {}
    for path, module in modules.items():
        # A `use` of a whole module counts only by the paths that then go through it.
        items = (used for used in module.used if not is_module(modules, path, used))
        found = (defining_module(modules, path, item) for item in items)
        imports[path] = {other for other in found if other is not None and other != path}
    while True:
        try:
            TopologicalSorter(imports).prepare()
            return
        except CycleError as error:
            circle: list[RustPath] = error.args[1][::-1]
            imports[circle[-2]].discard(circle[-1])
            yield [modules[path].file for path in circle]


def is_module(modules: dict[RustPath, Module], here: RustPath, path: RustPath) -> bool:
    found = defining_module(modules, here, path)
    return found is not None and found[-1:] == path[-1:] and defining_module(modules, here, path[:-1]) != found


def main() -> None:
    sources = [Path(folder) for folder in sys.argv[1:]] or [Path("src"), *sorted(Path("crates").glob("*/src"))]
    found = [circle for source in sources for circle in cycles(source)]
    for circle in found:
        print(" imports ".join(map(str, circle)))
    sys.exit(f"{len(found)} circles of imports" if found else 0)


if __name__ == "__main__":
    main()
