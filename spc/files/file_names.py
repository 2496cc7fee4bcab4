"""File names for tags, which are any text: safe and distinct on every usual file system."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain, count

MAX_BYTES = 100

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows


def file_stems(tags: Sequence[str]) -> dict[str, str]:
    """Of tags that would share a stem, even apart from case, the later ones are numbered."""
    stems, taken = {tag: _safe(tag) for tag in tags}, set[str]()
    plain = {stem.casefold() for stem in stems.values()}
    for tag in sorted(tags, key=lambda tag: stems[tag] != tag):  # one that is safe as it is keeps its name
        numbered = (name for n in count(2) if (name := f"{stems[tag]}-{n}").casefold() not in plain)
        stems[tag] = next(name for name in chain([stems[tag]], numbered) if name.casefold() not in taken)
        taken.add(stems[tag].casefold())
    return stems


def _safe(tag: str) -> str:
    words = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFKC", tag)).strip("._-")
    stem = words.encode()[:MAX_BYTES].decode(errors="ignore").rstrip("._-") or "tag"
    return f"_{stem}" if _DEVICE.match(stem) else stem
