import pytest


def mostly_long(cases, quick):
    """Those that are not among the `quick` ones are left to make test-long."""
    return [case if case in quick else pytest.param(case, marks=pytest.mark.long) for case in cases]
