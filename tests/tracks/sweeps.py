"""Further cases of a behaviour, which only the slow run takes."""

import pytest


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_but(quick, cases):
    return [case if case in quick else slow(case) for case in cases]
