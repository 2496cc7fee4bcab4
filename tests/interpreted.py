"""`python -m tests.interpreted OUT` pickles every outcome, with the compiled modules passed over."""

import pickle
import sys
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import spec_from_loader
from pathlib import Path


class SourcesFirst:
    @staticmethod
    def find_spec(name, path=None, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("spc.") else None
        if spec is None or spec.submodule_search_locations is not None:
            return None
        source = Path(spec.origin).with_name(name.rpartition(".")[2] + ".py")
        return spec_from_loader(name, SourceFileLoader(name, str(source)))


if __name__ == "__main__":
    sys.meta_path.insert(0, SourcesFirst)
    from tests import scenarios
    from tests.families.cases import STUDIED

    outcomes = {
        (part, model): scenarios.outcome(part, model)
        for part in scenarios.PARTS
        for model in scenarios.MODELS
    }
    outcomes["families"] = {name: scenarios.family_outcome(model) for name, model in STUDIED.items()}
    outcomes["fits"] = scenarios.fits()
    outcomes["study"] = scenarios.study()
    files = [module.__file__ for name, module in sys.modules.items() if name.startswith("spc.")]
    assert all(file.endswith(".py") for file in files), files
    Path(sys.argv[1]).write_bytes(pickle.dumps(outcomes))
