"""`size_pack`: from a case to its best pack, with the reasons."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from jaxrace.case import Case
from jaxrace.case.sections import Search
from jaxrace.errors import StudyInterruptedError
from jaxrace.results.sizing import SizingResult
from outer.analysis.analyse import analyse
from outer.assemble import assemble
from outer.objective import Objective, objective_of
from outer.progress import Meter, OnProgress, expected_solves
from outer.search.proposals import budget
from outer.search.stages import confirm
from outer.search.stages import search as search_packs
from outer.solves.cache import SolveCache
from outer.solves.races import Races
from outer.solves.solver import first_rung, race_setups
from outer.solves.store import Store
from outer.solves.workers import open_pool
from outer.space import Space
from outer.study.study import OnEvaluation, Study


def size_pack(
    case: Case,
    *,
    search: str | None = None,
    seed: int | None = None,
    strategy: bool | None = None,
    objective: Objective | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    wait_s: float | None = None,
    store: str | Path | None = None,
    raise_on_failure: bool = True,
    on_evaluation: OnEvaluation | None = None,
    on_progress: OnProgress | None = None,
) -> SizingResult:
    """The legal pack with the least race time, the most points, or the least of an `objective`.

    `search` ("bayes", "grid" or "random"), `seed` and `strategy` override the case's `[search]`.
    With `strategy`, each pack is driven by its own best settings. Solves run on `workers` local
    processes, or on the Dask cluster at `scheduler`, and go into the SQLite file `store`. A cluster
    that is lost has `wait_s` seconds to come back, or 60. If it does not, or if no pack finishes,
    this raises; with `raise_on_failure=False`, `best` is None. `on_evaluation` is told of each pack
    that is raced, and `on_progress` after each solve.
    """
    space = Space(with_search(case, search, seed, strategy))
    meter = Meter(expected_solves(space.case, _packs_to_race(space)), on_progress)
    with open_cache(workers, scheduler, wait_s, store, meter) as cache:
        study = new_study(space, cache, objective, on_evaluation)
        try:
            search_packs(study)
            winner = confirm(study)
            result = assemble(study, None if winner is None else analyse(study, winner, meter))
        except StudyInterruptedError as cause:
            result = _interrupted(assemble(study, None), cause, store)
    if raise_on_failure:
        result.raise_if_failed()
    return result


def with_search(
    case: Case, method: str | None, seed: int | None, strategy: bool | None = None
) -> Case:
    """The case with those of these keys of `[search]` that are given."""
    keys = {"method": method, "seed": seed, "strategy": strategy}
    given = {key: value for key, value in keys.items() if value is not None}
    return replace(case, search=Search.parse(dict(case.search) | given, "[search]"))


@contextmanager
def open_cache(
    workers: int,
    scheduler: str | None = None,
    wait_s: float | None = None,
    store: str | Path | None = None,
    meter: Meter | None = None,
) -> Iterator[SolveCache]:
    """The source of every solve, with its workers running."""
    kept = None if store is None else Store(Path(store))
    with open_pool(workers, scheduler, wait_s) as pool:
        yield SolveCache(pool, kept, meter.count if meter else lambda was_solved: None)


def new_study(
    space: Space,
    cache: SolveCache,
    objective: Objective | None = None,
    on_evaluation: OnEvaluation | None = None,
) -> Study:
    """A study of these packs in which nothing has raced yet."""
    setups = race_setups(space.case, space.designs)
    if space.case.search.method == "bayes" and len(space.designs) > 1:
        # Its import takes as long as several solves, and the first packs race meanwhile.
        threading.Thread(target=import_module, args=("skopt",), daemon=True).start()
    races = Races(setups, cache, objective or objective_of(space.case))
    return Study(space, races, first_rung(setups, len(space.designs)), on_evaluation)


def _packs_to_race(space: Space) -> int:
    count = len(space.designs)
    return count if space.case.search.method == "grid" else min(count, budget(space))


def _interrupted(
    result: SizingResult, cause: StudyInterruptedError, store: str | Path | None
) -> SizingResult:
    packs = len(result.evaluations)
    ended = f"The study ended after {packs} pack{'s' * (packs != 1)}, with no winner."
    resume = ", with --store FILE so that finished solves are kept"
    resume = resume if store is None else f" to go on from {store}"
    return replace(result, interruption=f"{cause} {ended} Run it again{resume}.")
