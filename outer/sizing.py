"""`size_pack`: from a case to its best pack, with the reasons."""

import threading
from dataclasses import replace
from pathlib import Path

from jaxrace.case import Case
from jaxrace.case.sections import Search
from jaxrace.results.sizing import SizingResult
from outer.findings import sizing_result
from outer.search import surrogate
from outer.solves.cache import SolveCache
from outer.solves.solver import race_setups
from outer.solves.store import Store
from outer.solves.workers import open_pool
from outer.space import Space
from outer.study import OnEvaluation, Study


def size_pack(
    case: Case,
    *,
    search: str | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    store: str | Path | None = None,
    raise_on_failure: bool = True,
    on_evaluation: OnEvaluation | None = None,
) -> SizingResult:
    """The legal pack with the shortest race time, or the shortest weighted sum over a season.

    `search` ("bayes", "grid" or "random") and `seed` override the case's. Solves run on `workers`
    local processes, or on the Dask cluster at `scheduler`, and go into the SQLite file `store`.
    If no pack finishes, this raises; with `raise_on_failure=False`, `best` is None.
    """
    given = {key: value for key, value in (("method", search), ("seed", seed)) if value is not None}
    case = replace(case, search=Search.parse(case.search.model_dump() | given, "[search]"))
    space, kept = Space(case), None if store is None else Store(Path(store))
    with open_pool(workers, scheduler) as pool:
        setups = race_setups(case, space.designs)
        # The convex form imports SciPy too, and two threads must not do that at once.
        alone = case.solver.formulation != "convex"
        if alone and case.search.method == "bayes" and len(space.designs) > 1:
            threading.Thread(target=surrogate.preload).start()
        study = Study(space, setups, SolveCache(pool, kept), on_evaluation)
        result = sizing_result(study, study.run())
    if raise_on_failure:
        result.raise_if_failed()
    return result
