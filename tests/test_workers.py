"""`Workers`, on this machine's cores and on a Dask cluster."""

import itertools
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

import spc
from spc.cli.working import workers_for
from spc.errors import InputError
from spc.workers import AHEAD, ALL, DeadlyTaskError, Workers, WorkersLostError
from tests.tasks import deadly, drawn_on_a_terminal, killed_once, marked, raising, slow_first, square

SCRIPT = """
import sys, time
from spc.workers import Workers

class Own:
    pass

def work(seconds):
    time.sleep(seconds)
    return Own()

try:
    with Workers(2) as workers:
        for result in workers.map(work, map(float, sys.argv[1:])):
            print(type(result) is Own, flush=True)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.fixture(scope="module", params=["cores", "cluster"])
def workers(request):
    scheduler = request.getfixturevalue("scheduler") if request.param == "cluster" else None
    with Workers(None if scheduler else 2, scheduler) as workers:
        yield workers


@pytest.fixture(autouse=True)
def _quiet(capfd, caplog):
    yield
    assert capfd.readouterr().err == ""
    assert caplog.get_records("call") == []


def test_results_come_in_the_tasks_order(workers):
    numbers, processes = zip(*workers.map(slow_first, range(30)), strict=True)
    assert numbers == tuple(range(30))
    assert os.getpid() not in processes
    assert len(set(processes)) <= 2


def test_one_job_works_in_this_process():
    with Workers() as workers:
        assert list(workers.map(slow_first, [1])) == [(1, os.getpid())]


def test_workers_do_not_run_ahead_of_a_slow_reader(workers):
    tasks = itertools.count()
    results = workers.map(square, tasks)
    assert list(itertools.islice(results, 20)) == [each**2 for each in range(20)]
    time.sleep(0.3)
    assert next(tasks) <= 20 + 2 * AHEAD


def test_maps_may_follow_each_other_and_overlap(workers):
    assert list(workers.map(square, [])) == []
    pairs = zip(workers.map(square, range(20)), workers.map(abs, range(0, -20, -1)), strict=True)
    assert list(pairs) == [(each**2, each) for each in range(20)]
    assert list(workers.map(square, workers.map(square, [2, 2, 3]))) == [16, 16, 81]


def test_large_tasks_and_closures_pass(workers):
    ending = b"!"
    assert list(workers.map(lambda task: task + ending, [bytes(12_000_000)])) == [bytes(12_000_000) + ending]


def test_an_error_comes_in_its_place_and_with_its_key(workers):
    results = workers.map(raising, [None, InputError("sigma must be above 0", "sigma"), None])
    assert next(results) is None
    with pytest.raises(InputError, match=r"^sigma must be above 0$") as caught:
        next(results)
    assert caught.value.key == "sigma"
    assert "in raising" in str(caught.value.__cause__)


@pytest.mark.parametrize("kind", [TimeoutError, EOFError, BrokenPipeError])
def test_a_tasks_own_error_is_not_taken_for_a_lost_worker(workers, kind):
    with pytest.raises(kind, match="its own"):
        list(workers.map(raising, [kind("its own")]))


def test_an_error_that_cannot_travel_is_still_told(workers):
    class FussyError(Exception):
        def __init__(self, low, high):
            super().__init__(f"from {low} to {high}")

    def work(task):
        raise FussyError(task, 2)

    with pytest.raises(RuntimeError, match="from 1 to 2"):
        list(workers.map(work, [1]))


def test_a_worker_that_is_killed_midway_changes_no_result(workers, tmp_path):
    results = workers.map(partial(killed_once, tmp_path / "killed"), range(30))
    assert list(results) == [each**2 for each in range(30)]
    assert (tmp_path / "killed").exists()


def test_a_task_that_always_kills_is_blamed_alone(workers):
    results = workers.map(deadly, range(8))
    assert list(itertools.islice(results, 3)) == [0, 1, 2]
    with pytest.raises(DeadlyTaskError, match="died again and again on the same work"):
        next(results)
    assert list(workers.map(square, [3])) == [9]


def test_tasks_that_are_no_longer_wanted_are_dropped(tmp_path):
    with Workers(2) as workers:
        results = workers.map(marked, [tmp_path / str(each) for each in range(20)])
        next(results)
        results.close()
        assert list(workers.map(square, [3])) == [9]
    assert len(list(tmp_path.iterdir())) < 2 * AHEAD


def test_a_worker_that_died_while_idle_is_replaced_and_none_is_left():
    with Workers(2) as workers:
        first = {process for _, process in workers.map(slow_first, range(4))}
        for process in first:
            os.kill(process, signal.SIGKILL)
        later = {process for _, process in workers.map(slow_first, range(4))}
    assert not any(map(psutil.pid_exists, first | later))


@pytest.mark.parametrize(
    ("sign", "tasks", "output"),
    [
        (signal.SIGINT, [60, 60], "stopped\n"),  # as the workers start
        (signal.SIGINT, [0, 60, 60, 60], "stopped\n"),
        (signal.SIGKILL, [0, 0.5, 0.5, 0.5], ""),
    ],
)
def test_an_interrupt_or_a_kill_leaves_no_process_behind(write, sign, tasks, output):
    command = [sys.executable, "-W", "error", write("script.py", SCRIPT), *map(str, tasks)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A suite that runs in the background would hand down that Ctrl-C is ignored.
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, **pipes, start_new_session=True, preexec_fn=hearing) as script:
        if not tasks[0]:
            assert script.stdout.readline() == "True\n"
        while len(children := psutil.Process(script.pid).children()) < 4:  # with two resource trackers
            assert script.poll() is None
            time.sleep(0.005)
        (os.killpg if sign == signal.SIGINT else os.kill)(script.pid, sign)  # a terminal tells the group
        assert script.communicate(timeout=20) == (output, "")  # which ends when no process holds the pipes
    assert all(map(has_ended, children))


def test_a_worker_draws_no_bar_of_its_own(workers):
    assert list(workers.map(drawn_on_a_terminal, [0.5])) == [""]


def has_ended(process):
    try:
        for _ in range(200):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.01)
    except psutil.NoSuchProcess:
        return True
    return False


def test_the_tests_cluster_listens_on_the_loopback_alone(scheduler):
    sockets = [
        each for child in psutil.Process().children(recursive=True) for each in child.net_connections()
    ]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_worker_of_another_version_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(spc, "__version__", "0.0.1")
    with Workers(scheduler=scheduler) as workers, pytest.raises(WorkersLostError, match=r"needs 0\.0\.1"):
        list(workers.map(square, [1]))


def test_a_closed_port_is_named(monkeypatch):
    monkeypatch.setattr("spc.workers.cluster.PATIENCE", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and does not listen
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            Workers(scheduler=address).__enter__()


def test_without_dask_the_extra_is_named(scheduler, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "spc.workers.cluster", raising=False)
    with pytest.raises(InputError, match=r"pip install 'spc-adjust\[dask\]'"):
        Workers(scheduler=scheduler).__enter__()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jobs": 0}, "jobs must"),
        ({"jobs": 1.5}, "jobs must"),
        ({"jobs": 2, "scheduler": "127.0.0.1:1"}, "not both"),
        *(({"scheduler": each}, "be an address") for each in ("", "127.0.0.1", "127.0.0.1:65536", 8786)),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Workers(**arguments)


def test_a_command_uses_all_cores_only_on_long_work():
    assert [workers_for(None, None, is_long).jobs for is_long in (False, True)] == [1, ALL]
    assert [workers_for(jobs, None, False).jobs for jobs in ("3", "All")] == [3, ALL]
    with pytest.raises(InputError, match="--jobs must be a whole number"):
        workers_for("0", None, True)
    with pytest.raises(InputError, match="--scheduler must be an address"):
        workers_for(None, "8786", True)
