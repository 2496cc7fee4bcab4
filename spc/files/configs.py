"""The configs of a whole plant."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from spc.errors import InputError, brief
from spc.files.config import Config, read_config

MOST_SHOWN = 20
UNREACHABLE = re.compile(r"^\.\.?$|/(readings|episodes|actions)$")


def read_configs(names: Sequence[str]) -> list[Config]:
    """Files, folders, or patterns that the shell left alone. All the mistakes are told at once."""
    configs: dict[str, Config] = {}
    mistakes = []
    for path in {path.resolve(): path for name in names for path in _files(name)}.values():
        try:
            config = read_config(path)
        except InputError as error:
            mistakes.append(str(error))
            continue
        if UNREACHABLE.search(config.name):
            mistakes.append(
                f"{path}: the name {brief(config.name)} cannot stand in a URL's path; give another"
            )
        if (first := configs.setdefault(config.name, config)) is not config:
            mistakes.append(
                f"{first.path} and {path} are both the loop {brief(config.name)}; give each a name of its own"
            )
    if mistakes:
        more = [f"and {len(mistakes) - MOST_SHOWN:,} more"] * (len(mistakes) > MOST_SHOWN)
        raise InputError("\n".join(mistakes[:MOST_SHOWN] + more))
    return list(configs.values())


def _files(name: str) -> list[Path]:
    path = Path(name)
    if path.is_dir():
        found = sorted(each for each in path.iterdir() if each.suffix.lower() in (".yaml", ".yml"))
        if not found:
            raise InputError(f"the folder {path} holds no .yaml file")
        return found
    return [path] if path.exists() else sorted(map(Path, glob.glob(name))) or [path]  # noqa: PTH207 (any root)
