"""What the tests of local workers and of clusters share."""

from tests.cases import BRIEF

CASE = BRIEF | {"pack.parallel": {"min": 20, "max": 30}, "search.method": "grid"}


def times(result):
    return {pack.label: pack.race_time_s for pack in result.evaluations}


def once(action):
    done = []
    return lambda evaluation: done or done.append(action())
