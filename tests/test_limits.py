"""At each size limit the product works, and past it there is a refusal that names the limit."""

import json

import pytest

pytest.importorskip("resource")

from tests.limit_cases import LIMITS, LONG, NEVER, cap, started
from tests.services import LEVEL, Served, path_of

CASES = [
    pytest.param(f"{side} {name}", marks=[pytest.mark.long] * (pace == LONG))
    for name, limit in LIMITS.items()
    for side, pace in (("at", limit.at), ("past", limit.past if limit.far else NEVER))
    if pace != NEVER
]


@pytest.fixture(scope="module")
def child():
    with started() as process:
        yield process


@pytest.mark.parametrize("case", CASES)
def test_limit(child, case):
    print(case, file=child.stdin, flush=True)
    answer = json.loads(child.stdout.readline())
    assert answer["case"] == case
    if answer["failure"]:
        pytest.fail(f"{case} ({LIMITS[case.split(' ', 1)[1]].most:,}): {answer['failure']}", pytrace=False)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    # Threads, and an arena of malloc for each, reserve address space by the number of cores.
    env = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
    loops = dict.fromkeys(("bytes", "list", "note"), LEVEL)
    with Served(tmp_path_factory.mktemp("limits"), loops, env, cap) as service:
        yield service


def test_bytes_of_a_request(served):
    assert served.post("bytes", b'{"value": 10}'.ljust(4_000_000))["value"] == 10
    for size in (4_000_001, 10**12):
        # The length alone is refused, so the body is never sent.
        status, answer = served.ask("POST", path_of("bytes", "readings"), b"", {"Content-Length": str(size)})
        served.connection.close()
        assert status == 413
        assert "4,000,000" in answer["detail"]


def test_readings_in_a_post(served):
    assert len(served.post("list", [{"value": None}] + [10] * 9999)) == 10_000
    for count in (10_001, 1_000_000):
        assert "10,000" in served.post("list", [1] * count, status=422)["detail"]
    assert [step["number"] for step in served.steps("list")] == [*range(1, 10_001)]


@pytest.mark.parametrize("route", ["readings", "episodes", "actions"])
def test_rows_of_an_answer(served, route):
    served.get(path_of("list", f"{route}?limit=10000"))
    for count in (10_001, 10**30):
        status, answer = served.ask("GET", path_of("list", f"{route}?limit={count}"))
        assert status == 422
        assert "10000" in answer["detail"].replace(",", "").split()


def test_length_of_a_note(served):
    served.post("note", [10, 15])
    route = f"episodes/{served.episodes('note')[0]['id']}/acknowledge"
    assert served.post("note", {"note": "x" * 2000}, route)["note"] == "x" * 2000
    for length in (2001, 3_000_000):
        detail = served.post("note", {"note": "x" * length}, route, 422)["detail"]
        assert "2,000" in detail
        assert len(detail) < 1000
