"""A class's constructor arguments, which are its YAML keys, whether it is compiled or not."""

import ast
import inspect
from functools import cache
from typing import Any

REQUIRED = inspect.Parameter.empty


@cache
def arguments(kind: type[Any]) -> dict[str, Any]:
    """Each name with its default, or with REQUIRED."""
    return {each.name: each.default for each in _parameters(kind)}


def annotations(kind: type[Any]) -> dict[str, str]:
    """As source text, for those that have one."""
    return {
        each.name: inspect.formatannotation(each.annotation).replace("'", "")
        for each in _parameters(kind)
        if each.annotation is not each.empty
    }


class Signature:
    """As a class's `__signature__`, shows a compiled constructor to `inspect`, and so to a notebook."""

    def __get__(self, instance: object, kind: type[Any]) -> inspect.Signature | None:
        return None if inspect.isfunction(kind.__init__) else inspect.Signature(_parameters(kind))


def _parameters(kind: type[Any]) -> list[inspect.Parameter]:
    if inspect.isfunction(kind.__init__):
        parameters = list(inspect.signature(kind.__init__).parameters.values())[1:]
        return [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    # A compiled class hides its signature from inspect; the build writes it as the docstring's first line.
    owner = next(base for base in kind.__mro__ if "__init__" in vars(base))
    signature = (owner.__doc__ or "").splitlines()[0].replace(", *)", ")")  # Cython can misplace the star
    definition: Any = ast.parse(f"def {signature}: ...").body[0]
    spec, placed = definition.args, definition.args.args
    defaults = [None] * (len(placed) - len(spec.defaults)) + spec.defaults + spec.kw_defaults
    return [
        inspect.Parameter(
            argument.arg,
            inspect.Parameter.POSITIONAL_OR_KEYWORD if argument in placed else inspect.Parameter.KEYWORD_ONLY,
            default=REQUIRED if default is None else ast.literal_eval(default),
            annotation=ast.unparse(argument.annotation) if argument.annotation else REQUIRED,
        )
        for argument, default in zip(placed + spec.kwonlyargs, defaults, strict=True)
    ]
