"""The other files that a study names. Each is read once."""

import os
from dataclasses import replace
from pathlib import Path

from spc.errors import InputError
from spc.files.batch import Batch, Source
from spc.files.config import KEYS, config_document
from spc.files.document import Entry
from spc.files.editing import keys_of
from spc.files.layout import Layout
from spc.files.table import read_table

MOST_WARNINGS = 12


def without_file(section: Entry) -> Entry:
    """An `input` that says how the data are written, but not which."""
    return replace(section, content={key: each for key, each in keys_of(section).items() if key != "file"})


class Sources:
    def __init__(self) -> None:
        self.configs: dict[Path, Entry] = {}
        self.tables: dict[Layout, tuple[Batch, Source]] = {}
        self.warnings: list[str] = []

    @property
    def files(self) -> list[Path]:
        return [*self.configs, *(layout.file for layout in self.tables if layout.file)]

    def warn(self, *warnings: str) -> None:
        self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))[:MOST_WARNINGS]

    def merged(self, entry: Entry, taken: tuple[str, ...] = KEYS) -> Entry:
        """With the `taken` keys of the config that it names beneath its own. A path alone names one too."""
        named = isinstance(entry.value(), str)
        own = {"config": entry} if named else dict(keys_of(entry))
        if (name := own.pop("config", None)) is None:
            return replace(entry, content=own)
        keys = {key: each for key, each in self._config(name).keys(KEYS).items() if key in taken}
        keys.pop("serve", None)  # a winner must not come with the plant's output already connected
        if "input" in keys:
            layout = without_file(keys["input"])
            section = own.pop("input", layout)
            keys["input"] = replace(section, content=keys_of(layout) | keys_of(section))
        return replace(entry, content=keys | own, quoted=False)

    def _config(self, name: Entry) -> Entry:
        path = name.beside(name.text())
        if path not in self.configs:
            if not os.path.exists(path):  # noqa: PTH110 (Path's can raise)
                example = (
                    "model: {d: 1, theta: [0.7]}" if name.path.startswith("process") else "controller: mmse"
                )
                raise name.refusal(f"be keys, such as {{{example}}}, or the path of a config that exists")
            self.configs[path] = config_document(path)
        return self.configs[path]

    def table(self, layout: Layout, blamed: Entry) -> tuple[Batch, Source]:
        assert layout.file is not None
        if layout not in self.tables:
            try:
                self.tables[layout] = read_table(layout.file, layout)
            except InputError as error:
                raise blamed.mistake(str(error)) from None
            self.warn(*self.tables[layout][1].warnings)
        return self.tables[layout]
