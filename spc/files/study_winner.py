"""A study's policy, written as a loop's config."""

from spc.files.config import FORMAT
from spc.files.document import Entry
from spc.files.editing import keys_of
from spc.files.study_sources import without_file
from spc.files.yaml_text import as_written, comment, spelt

ORDER = ("input", "target", "model", "plant", "actuator", "controller", "costs", "false_alarms", "monitors")


def config_text(config: Entry, every: int, name: str) -> str:
    keys = {key: each for key, each in keys_of(config).items() if key not in ("format", "name")}
    if "input" in keys:  # a path would count from another folder
        keys["input"] = without_file(keys["input"])
    remark = f"For one reading in {every} of the study's: its model, plant and costs are of that interval."
    lines = [*[comment(remark)] * (every > 1), f"format: {FORMAT}", f"name: {spelt(name)}"]
    for key in sorted(keys, key=lambda key: ORDER.index(key) if key in ORDER else len(ORDER)):
        if isinstance(items := keys[key].content, list) and items:
            lines += [f"{key}:", *(f"  - {as_written(item)}" for item in items)]
        else:
            lines.append(f"{key}: {as_written(keys[key])}")
    return "\n".join(lines) + "\n"
