"""HTML pages that need no other file and no network."""

from collections.abc import Sequence
from importlib.resources import files

import jinja2

import spc


def rendered(
    template: str,
    title: str,
    verdict: str,
    warnings: Sequence[str],
    facts: Sequence[tuple[str, str]],
    **body: object,
) -> str:
    """Every page opens with its title, verdict, warnings and facts."""
    loader = jinja2.FunctionLoader(
        lambda name: files("spc.report").joinpath(name).read_text(encoding="utf-8")
    )
    pages = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    return pages.get_template(template).render(
        body, title=title, verdict=verdict, warnings=warnings, facts=facts, version=spc.__version__
    )
