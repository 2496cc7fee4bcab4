"""Output files that appear whole or not at all, and never in place of an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from spc.errors import InputError


def require_distinct(outputs: Iterable[Path], inputs: Iterable[Path | int]) -> None:
    """An input may be an open file's descriptor: `spc run loop.yaml - -o data.csv < data.csv`."""
    taken = set(map(_identity, inputs))
    for output in outputs:
        identity = _identity(output)
        if identity in taken:
            raise InputError(
                f"{output} is an input or another output, and will not be replaced; choose another name"
            )
        taken.add(identity)


def _identity(file: Path | int) -> object:
    try:
        status = os.stat(file)  # noqa: PTH116 (a descriptor is no Path)
    except OSError:  # such as an output or a store that is not yet made
        return os.path.realpath(file) if isinstance(file, Path) else None
    return status.st_dev, status.st_ino


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


@contextmanager
def whole_file(path: Path) -> Iterator[TextIO]:
    """Write beside the file, and put the result in its place once the block has ended well."""
    target = Path(os.path.realpath(path))
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it exists and is not an ordinary file")
    draft = draft_beside(target)
    try:
        file = draft.open("x", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
