"""Says how to install an optional part that is missing."""

from importlib.util import find_spec

from spc.errors import InputError

SERVE = ("fastapi", "uvicorn", "prometheus_client", "plotly")


def require(extra: str, wanted_by: str, *libraries: str) -> None:
    if not all(find_spec(library) for library in libraries):
        raise InputError(f"{wanted_by} needs the extra {extra}: pip install 'spc-adjust[{extra}]'")
