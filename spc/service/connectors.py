"""Loads a connector only if a config asks for it, since each needs an extra of its own."""

from collections.abc import Sequence
from importlib import import_module

from spc.extras import require
from spc.files.config import Config
from spc.service.service import TaskMaker

NEEDS = {"mqtt": "paho", "opcua": "asyncua"}


def connectors_for(configs: Sequence[Config]) -> list[TaskMaker]:
    makers = []
    for name, library in NEEDS.items():
        if asking := [config for config in configs if getattr(config.serving, name)]:
            require(name, f"serve.{name} in {asking[0].path}", library)
            makers.append(import_module(f"spc.service.{name}").tasks)
    return makers
