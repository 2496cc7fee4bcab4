"""Damaged input gives a result or a refusal: never another error, a warning from NumPy, or a hang."""

import io
import json
import signal
import zipfile
from contextlib import closing, contextmanager, suppress
from random import Random

import pytest

import spc
from tests.parsers import Configs, Payloads, Pipes, Requests, States, Studies, Tables
from tests.services import LEVEL
from tests.test_formats import TABLE, workbook

SEEDS = {Tables: 300, Pipes: 300, Configs: 200, Studies: 80, States: 200, Requests: 80, Payloads: 80}
LONGER = 50  # times as many seeds for make test-long
FAIR = 0.08  # of the inputs, both accepted and refused
RUN = 90_000  # characters, which still fit a line


class Hang(KeyboardInterrupt):
    """Nothing in the product takes this for damage."""


@contextmanager
def patience(seconds):
    """In time of the processor, so that a busy machine is no hang."""

    def give_up(*_):
        raise Hang

    before = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    except Hang as hang:
        raise AssertionError(f"no answer in {seconds} seconds") from hang
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


@pytest.mark.parametrize("times", [1, pytest.param(LONGER, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", SEEDS)
def test_damaged_input_gives_a_result_or_a_refusal(kind, times, tmp_path):
    count, refused = SEEDS[kind] * times, 0
    with closing(kind(tmp_path)) as parser, (tmp_path / "seeds").open("w", buffering=1) as seeds:
        for seed in range(count):
            given = parser.draw(Random(seed))
            print(seed, file=seeds)  # a crash in compiled code leaves nothing else
            try:
                with patience(20):
                    parser.feed(*given)
            except spc.InputError:
                refused += 1
            except Exception as error:
                error.add_note(f"{kind.__name__}, seed {seed}: {given!r:.5000}")
                raise
    assert FAIR < refused / count < 1 - FAIR


def posted(content):
    return LEVEL, [], "readings", content.encode(), []


STALLS = {
    "returns in a file": (Tables, (b"t,x\n1,5" + b"\r" * 2 * RUN + b"2,4\n", {})),
    "returns in a pipe": (Pipes, (b"t,x\n1,5" + b"\r" * 2 * RUN + b"2,4\n", {}, 3 * RUN)),
    "a line that trickles in": (Pipes, (b"x" * RUN, {}, 1)),
    "commas in a header": (Tables, (b"t," + b"," * (RUN // 6) + b"x\nx,t\n1,5\n", {})),
    "signs in a name": (Tables, (b"t,a" + b"." * RUN + b"b,c\n1,5,6\n2,4,7\n", {"value": "x"})),
    "brackets in a name": (Tables, (b"t,a" + b"(" * RUN + b"b\n1,5\n2,4\n", {})),
    "spaces in a date": (Pipes, (b"Date,Time,x\n1.3.2024,8:00,5\n2" + b" " * RUN + b"x,8:01,4", {}, RUN)),
    "digits in an interval": (Tables, (b"1\n2\n", {"interval": "1" * RUN + "!"})),
    "digits in a config": (Configs, (b"model: {mean: " + b"1" * RUN + b"x}",)),
    "spaces in a request": (Requests, posted(json.dumps({"value": " " * RUN + "x"}))),
    "digits in a payload": (Payloads, posted(json.dumps("1" * RUN + "x"))),
}


@pytest.mark.parametrize("case", STALLS)
def test_a_long_run_of_one_character_is_soon_answered(case, tmp_path):
    kind, given = STALLS[case]
    with closing(kind(tmp_path)) as parser, patience(4), suppress(spc.InputError):
        parser.feed(*given)


@pytest.mark.parametrize("place", ["CA700000", "XFD3500"])
def test_a_stray_cell_counts_wherever_it_is_stored(place, write):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(TABLE))) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="B3"', f'r="{place}"'.encode()))
    with patience(4), pytest.raises(spc.InputError, match="must span at most 50,000,000 cells"):
        spc.read(write("export.xlsx", saved.getvalue()))


def test_a_plant_that_hardly_settles_is_too_slow_for_a_constrained_scheme(write):
    config = "model: {d: 1}\nplant: {gain: 1.2, inertia: 0.999999999}\n"
    with pytest.raises(spc.InputError, match="line 2: the plant must settle soon enough"):
        spc.load(write("loop.yaml", config + "controller: {type: constrained, alpha: 0.1}"))
