"""Writes a Java class for each type of entity, and the enum apeType, into a folder.

The classes are generated from the config's schema, which a test keeps equal to the entities' declaration in Rust.
"""

import argparse
import html
import json
from pathlib import Path
from typing import Any, NamedTuple

Schema = dict[str, Any]

SCHEMA = Path(__file__).resolve().parent.parent / "configs/apeCore.schema.json"
HEADER = "// Written by entity_classes.py.\npackage dev.trainscape;\n\n"


class Crossing(NamedTuple):
    """A parameter's Java type, the method of Wrapper that reads it, and the shape that it is written in."""

    type: str
    reader: str
    shape: str | None


class Parameter(NamedTuple):
    key: str
    doc: str
    crossing: Crossing

    @property
    def title(self) -> str:
        return capital(self.key)

    @property
    def declaration(self) -> str:
        return f"{self.crossing.type} {self.key}"


def capital(word: str) -> str:
    return word[0].upper() + word[1:]


def crossing(schema: Schema) -> Crossing:
    if schema.get("format") == "color":
        return Crossing("int", "readInt", "color")
    match schema.get("type"):
        case "number":
            return Crossing("float", "readFloat", "number")
        case "integer":
            return Crossing("int", "readInt", "number")
        case "boolean":
            return Crossing("boolean", "readFlag", "flag")
        case "array" if "maxItems" in schema:
            return Crossing(f"apeVector{schema['maxItems']}", f"readVector{schema['maxItems']}", "numbers")
        case "array":
            return list_crossing(schema["items"])
        case _:
            return Crossing("String", "readText", None)


def list_crossing(item: Schema) -> Crossing:
    if item.get("format") == "color":
        return Crossing("int[]", "readInts", "colors")
    if item["type"] == "array" and "maxItems" not in item:
        return Crossing("float[][]", "readLines", "lines")
    shape = {None: "numbers", 2: "pairs", 3: "triples"}[item.get("maxItems")]
    is_whole = item.get("items", item)["type"] == "integer"
    return Crossing("int[]", "readInts", shape) if is_whole else Crossing("float[]", "readFloats", shape)


def describe(schema: Schema, shape: str | None) -> str:
    choices = ", ".join(f'"{choice["const"]}"' for choice in schema.get("oneOf", []))
    notes = {
        "color": "As 0xAARRGGBB.",
        "colors": "Each as 0xAARRGGBB.",
        "pairs": "Two numbers for each, in a row.",
        "triples": "Three numbers for each, in a row.",
        "lines": "Each line has three numbers for each point.",
    }
    note = f"One of {choices}." if choices else notes.get(shape or "", "")
    return html.escape(f"{schema['description']} {note}".strip(), quote=False)


def accessors(parameter: Parameter) -> str:
    key, (java_type, reader, shape) = parameter.key, parameter.crossing
    write = f'write("{key}", "{shape}", flat({key}))' if shape else f'writeText("{key}", {key})'
    return f"""
    /** {parameter.doc} */
    public {java_type} get{parameter.title}() {{ return {reader}("{key}"); }}

    /** {parameter.doc} */
    public void set{parameter.title}({parameter.declaration}) {{ {write}; }}
"""


def setter_of_many(parameters: list[Parameter]) -> str:
    """Returns one `setParameters`. Each count has one, so a call still compiles when the entity gains a parameter."""
    declarations = ", ".join(parameter.declaration for parameter in parameters)
    calls = " ".join(f"set{parameter.title}({parameter.key});" for parameter in parameters)
    return f"\n    /** Sets each in turn. */\n    public void setParameters({declarations}) {{ {calls} }}\n"


def constant(key: str) -> str:
    return "".join(f"_{letter}" if letter.isupper() else letter for letter in key).upper()


def entity_class(key: str, entity: Schema) -> tuple[str, str]:
    fields = {name: (schema, crossing(schema)) for name, schema in entity["properties"].items() if name != "type"}
    parameters = [Parameter(name, describe(schema, how.shape), how) for name, (schema, how) in fields.items()]
    name = f"ape{capital(key)}"
    if "material" in fields and not name.endswith("Geometry"):
        name += "Geometry"
    members = [*map(accessors, parameters), *(setter_of_many(parameters[: end + 1]) for end in range(len(parameters)))]
    text = f"""/** {describe(entity, None)} */
public final class {name} extends apeEntity {{
    /** For {{@link apeEntity#cast}}. */
    public static final apeBuilder<{name}> BUILDER = new apeBuilder<>(apeType.{constant(key)}, {name}::new);

    private {name}(String name) {{ super(name, apeType.{constant(key)}); }}
{"".join(members)}}}
"""
    return name, text


def type_enum(keys: list[str]) -> str:
    constants = ",\n".join(f'    {constant(key)}("{key}")' for key in keys)
    return f"""/** What something in the scene is, and so the group of its events. */
public enum apeType {{
{constants};

    final String key;

    apeType(String key) {{ this.key = key; }}

    static apeType of(String key) {{
        return java.util.Arrays.stream(values()).filter(type -> type.key.equals(key)).findAny().orElse(null);
    }}
}}
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    variants = json.loads(SCHEMA.read_text(encoding="utf-8"))["properties"]["scene"]["items"]["oneOf"]
    entities = {variant["properties"]["type"]["const"]: variant for variant in variants}
    classes = dict(entity_class(key, entity) for key, entity in entities.items())
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (classes | {"apeType": type_enum(["node", *entities])}).items():
        (folder / f"{name}.java").write_text(HEADER + text, encoding="utf-8")


if __name__ == "__main__":
    main()
