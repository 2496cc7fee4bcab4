"""A section's schema from its class: the keys and kinds from the constructor, the help from the docstring."""

import ast
import inspect
import re

from spc.core.arguments import REQUIRED, annotations, arguments
from spc.core.part import is_built_in
from spc.files.schema import shapes
from spc.files.schema.shapes import Shape, defined, either, list_of, one_of, section

_KINDS = {
    "float": shapes.NUMBER,
    "SupportsFloat": shapes.NUMBER,
    "int": shapes.WHOLE,
    "bool": shapes.FLAG,
    "str": shapes.NAME,
    "None": shapes.NOTHING,
    "Matrix": {"type": ["number", "array"]},
    "Model": defined("model"),
    "ARIMA": defined("arima"),
    "Monitor": defined("monitor"),
    "Controller": defined("controller"),
    "Plant": defined("plant"),
    "Actuator": defined("actuator"),
    "Input": defined("feed_forward"),
    "Costs": defined("costs"),
}
_PARAMETERS = re.compile(r"^ *Parameters\n *-+\n(.*?)(?:\n\n|\Z)", re.MULTILINE | re.DOTALL)


def section_of(kind: type) -> Shape:
    texts, written = _descriptions(kind), annotations(kind)
    keys = {}
    for name, default in arguments(kind).items():
        shape = _shape(ast.parse(written.get(name, "object"), mode="eval").body)
        words = re.findall(r'"(\w+)"', texts.get(name, ""))
        if isinstance(default, str) and default in words and is_built_in(kind):
            shape = one_of(dict.fromkeys(words))
        keys[name] = either(shape) | ({"description": texts[name]} if name in texts else {})
        if isinstance(default, str | int | float):
            keys[name]["default"] = default
    return section(keys, [name for name, default in arguments(kind).items() if default is REQUIRED])


def _shape(annotation: ast.expr) -> Shape:
    """A kind that is not known here, as a plug-in may have, takes any value."""
    match annotation:
        case ast.BinOp(left=left, right=right):
            return either(_shape(left), _shape(right))
        case ast.Subscript(value=outer, slice=inner) if _last_name(outer) in ("Sequence", "Iterable", "list"):
            item = _shape(inner)
            return either(list_of(item), item) if _last_name(inner) in ("float", "int") else list_of(item)
    return _KINDS.get(_last_name(annotation), {})


def _last_name(annotation: ast.expr) -> str:
    return ast.unparse(annotation).rpartition(".")[2]


def _descriptions(kind: type) -> dict[str, str]:
    """From NumPy-style docstrings, a subclass's before its base's."""
    texts: dict[str, str] = {}
    for each in reversed(kind.__mro__):
        found = _PARAMETERS.search(each.__doc__ or "")
        listed = inspect.cleandoc("\n" + found[1]) if found else ""
        for names, text in re.findall(r"^(\w[\w, ]*).*\n((?: .*\n?)+)", listed, re.MULTILINE):
            texts |= dict.fromkeys(names.replace(",", " ").split(), " ".join(text.split()))
    return texts
