"""`size_pack`: from a case to its best pack, with the reasons."""

from dataclasses import replace
from pathlib import Path

from jaxrace.case import Case
from jaxrace.case.sections import Search
from jaxrace.errors import StudyInterruptedError
from jaxrace.results.sizing import Evaluation, SizingResult
from outer.findings import sizing_result
from outer.progress import Meter, OnProgress, Stage
from outer.races import Races
from outer.search import gaussian
from outer.search.proposals import budget
from outer.solves.cache import SolveCache
from outer.solves.jobs import Task
from outer.solves.solver import race_setups, screens
from outer.solves.store import Store
from outer.solves.workers import open_pool
from outer.space import Space
from outer.stations import Stations, bound_warnings
from outer.study import OnEvaluation, Study
from outer.uncertainty.assess import assess

# Of so few packs, each raced once, most would need the case's own mesh as well as the coarse one.
_FEW = 5
_MOST_RESTARTS = 2


def size_pack(
    case: Case,
    *,
    search: str | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    wait_s: float | None = None,
    store: str | Path | None = None,
    raise_on_failure: bool = True,
    on_evaluation: OnEvaluation | None = None,
    on_progress: OnProgress | None = None,
) -> SizingResult:
    """The legal pack with the shortest race time, or the shortest weighted sum over a season.

    `search` ("bayes", "grid" or "random") and `seed` override the case's. Solves run on `workers`
    local processes, or on the Dask cluster at `scheduler`, and go into the SQLite file `store`.
    A cluster that is lost has `wait_s` seconds to come back, or 60. If it does not, or if no pack
    finishes, this raises; with `raise_on_failure=False`, `best` is None.
    `on_evaluation` is told of each pack that is raced, and `on_progress` after each solve.
    """
    case = with_search(case, search, seed)
    space, kept = Space(case), None if store is None else Store(Path(store))
    raced: dict[str, Evaluation] = {}

    def record(pack: Evaluation) -> None:
        raced[pack.name] = pack
        if on_evaluation is not None:
            on_evaluation(pack)

    with open_pool(workers, scheduler, wait_s) as pool:
        if case.search.method == "bayes" and len(space.designs) > 1:
            gaussian.start()
        setups = race_setups(case, space.designs)
        meter = Meter(_expected_solves(space), on_progress)
        cache = SolveCache(pool, kept, meter.count)
        many = len(space.designs) > _FEW or case.moved_keys
        coarse = case.search.method == "bayes" and many and screens(setups)
        study = Study(space, Races(setups, cache), Task.SCREEN if coarse else Task.ESTIMATE, record)
        try:
            result = _studied(study, meter)
        except StudyInterruptedError as cause:
            result = SizingResult(
                case,
                None,
                tuple(raced.values()),
                legal_packs=space.legal_count,
                solves=cache.solves,
                reused=cache.reused,
                warnings=case.warnings,
                interruption=f"{cause} {_how_to_resume(len(raced), store)}",
            )
    if kept is not None:
        result = replace(result, notes=(*result.notes, *kept.notes()))
    if raise_on_failure:
        result.raise_if_failed()
    return result


def _studied(study: Study, meter: Meter) -> SizingResult:
    case = study.space.case
    if study.run() is None:
        return sizing_result(study, None)
    if case.search.vary:
        meter.begin(Stage.VARIABLES)
        study = _best_of_restarts(study)
    uncertainty, warnings = assess(study, meter) if case.uncertain else (None, ())
    variables = tuple(Stations(study).chosen()) if case.search.vary else None
    result = sizing_result(study, study.history.leader())
    warnings = (*bound_warnings(variables or ()), *warnings, *result.warnings)
    return replace(result, variables=variables, uncertainty=uncertainty, warnings=warnings)


def _best_of_restarts(study: Study) -> Study:
    """A descent finds the nearest optimum. Where a station shows a better one, start from that."""
    for _ in range(_MOST_RESTARTS):
        if (better := Stations(study).better()) is None:
            break
        again = Study(study.space, study.races, study.first, study.on_evaluation, better[1])
        if again.run([better[0]]) is None or again.history.best_time >= study.history.best_time:
            break
        study = again
    return study


def _expected_solves(space: Space) -> dict[Stage, float]:
    """As in our trials."""
    case, search = space.case, space.case.search
    variables, inputs = len(search.vary or ()), len(case.uncertain or ())
    packs = len(space.designs)
    packs = packs if search.method == "grid" else min(packs, budget(space, search))
    each_race = {
        Stage.SEARCH: packs * (2.5 if variables else 1) + 3,
        Stage.VARIABLES: 8 * variables,
        Stage.DRAWS: 12 * min(packs, 5) * bool(inputs),
        Stage.BREAK_EVENS: 5 * inputs,
    }
    return {stage: solves * len(case.races) for stage, solves in each_race.items()}


def with_search(case: Case, method: str | None, seed: int | None) -> Case:
    given = {key: value for key, value in (("method", method), ("seed", seed)) if value is not None}
    return replace(case, search=Search.parse(dict(case.search) | given, "[search]"))


def _how_to_resume(packs: int, store: str | Path | None) -> str:
    ended = f"The study ended after {packs} pack{'s' * (packs != 1)}, with no winner."
    if store is None:
        return f"{ended} Run it again, with --store FILE so that finished solves are kept."
    return f"{ended} Run it again to go on from {store}."
