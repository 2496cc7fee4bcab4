"""The options of every command that reads a data file."""

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click

from spc.errors import InputError, refusal

if TYPE_CHECKING:
    from spc.files.layout import Layout

FILE_NAME = click.Path(readable=False, allow_dash=True)  # stays text, and a shell completes it as a path
_OPTIONS = {
    "value": ("COLUMN", "The column of readings, by name or number, or a historian's tag."),
    "time": ("COLUMN", "The column of times, or none."),
    "sheet": ("SHEET", "A workbook's sheet, by name or number."),
    "interval": ("TIME", "The time between readings, such as 5min; with none, each row is one step."),
    "decimal": ("MARK", "point or comma."),
    "time_format": ("FORMAT", "day-first, month-first, or a pattern such as '%d/%m/%Y %H:%M'."),
    "timezone": ("ZONE", "Where the local times were taken, such as Europe/Berlin."),
    "valid": ("LOW,HIGH", "Readings outside this range are missing. Either side may be empty."),
}
_WORDS: dict[str, tuple[str, ...]] = {
    "decimal": ("point", "comma"),
    "time_format": ("day-first", "month-first"),
}


def input_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets those that were given as one argument, `given`."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        given = {key: text for key in _OPTIONS if (text := arguments.pop(key)) is not None}
        command(**arguments, given=given)

    for key, (metavar, text) in reversed(_OPTIONS.items()):
        click.option(_flag(key), metavar=metavar, help=text, shell_complete=_completions)(gathered)
    return gathered


def _completions(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    words = _WORDS.get(option.name or "", ())
    if option.name == "timezone":
        from zoneinfo import available_timezones

        words = tuple(sorted(available_timezones()))
    return [word for word in words if word.startswith(typed)]


def applied_option(command: Callable[..., None]) -> Callable[..., None]:
    """Under `input_options`, for the commands that can use a column of settings."""

    @click.option(
        "--applied", metavar="COLUMN", help="The column or tag of the setting in force before each reading."
    )
    @functools.wraps(command)
    def gathered(applied: str | None, given: dict[str, str], **arguments: Any) -> None:
        command(**arguments, given=given if applied is None else given | {"applied": applied})

    return gathered


def window_options(command: Callable[..., None]) -> Callable[..., None]:
    first = "The first time to use, or its reading's number."
    last = "The last. A date alone includes its whole day."
    click.option("--to", "end", metavar="TIME", help=last)(command)
    return click.option("--from", "start", metavar="TIME", help=first)(command)


def with_given(layout: "Layout", given: Mapping[str, str]) -> "Layout":
    from spc.files.options import with_options

    try:
        return with_options(
            layout, {key: bounds(key, text) if key == "valid" else text for key, text in given.items()}
        )
    except InputError as error:
        key = error.key or ""
        raise InputError(_flag(key) + str(error).removeprefix(key)) from None


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def bounds(key: str, text: str) -> list[float | None] | str:
    if text.lower() == "none":
        return text
    try:
        low, high = (float(end) if end.strip() else None for end in text.strip("[]").split(","))
    except ValueError:
        advice = "for one limit, leave the other side of the comma empty"
        raise refusal(key, "be LOW,HIGH with points for decimals, such as 0,99.5", text, advice) from None
    return [low, high]
