"""The errors that a user's mistake raises, and the phrases that they share."""

import reprlib
from collections.abc import Iterable

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 80


class InputError(ValueError):
    """Something given to spc cannot be used. The message names the value and the rule.

    >>> import spc
    >>> spc.ARIMA(sigma=-1)
    Traceback (most recent call last):
    spc.errors.InputError: sigma must be above 0, got -1
    """

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key  # the argument at fault, by which a config finds the line


class UnstableError(InputError):
    """A controller that would run away on its own plant. A study reports it, and goes on."""


def refusal(key: str, rule: str, value: object, advice: str = "") -> InputError:
    return InputError(f"{key} must {rule}, got {brief(value)}" + (f"; {advice}" if advice else ""), key)


def brief(value: object) -> str:
    """The value as it may stand in a message: quoted, escaped and short."""
    return _BRIEF.repr(value)


def did_you_mean(word: object, options: Iterable[str]) -> str:
    """The nearest option as a question or, when none is near, the list of them."""
    import difflib

    known = {option.casefold(): option for option in options}
    near = difflib.get_close_matches(str(word)[:200].casefold(), known, n=1)
    if near:
        return f"did you mean {brief(known[near[0]])}?"
    names = [brief(option) for option in known.values()]
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def hear_interrupt() -> None:
    """Compiled code notices Ctrl-C only when it calls into the interpreter, as here."""
