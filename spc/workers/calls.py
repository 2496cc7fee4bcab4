"""A call to a worker and its answer, as bytes: what a task raises is then never taken for a lost worker."""

import pickle
import traceback
from typing import Any

from joblib.externals.loky.backend.reduction import dumps

from spc.progress import without_progress


class WorkerError(Exception):
    """Holds the traceback of an error in another process."""


def packed(content: object) -> bytes:
    """Unlike pickle, this takes a class from a script or a notebook."""
    return bytes(dumps(content))


def answer_to(call: bytes) -> bytes:
    try:
        work, task = pickle.loads(call)
        with without_progress():
            return packed((work(task), None))
    except Exception as error:
        return _failure(error)


def result_of(answer: bytes) -> Any:
    result, trace = pickle.loads(answer)
    if trace is not None:
        raise result from WorkerError(trace)
    return result


def _failure(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(answer := packed((error, trace)))
    except Exception:  # not every error can be built again from its arguments
        return packed((RuntimeError(repr(error)), trace))
    return answer
