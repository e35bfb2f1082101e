"""`size_pack`: from a case to its best pack, with the reasons."""

import threading
from dataclasses import replace
from pathlib import Path

from jaxrace.case import Case, Design
from jaxrace.case.sections import Search
from jaxrace.results.race import describe
from jaxrace.results.records import Status
from jaxrace.results.sizing import Compromise, NearBest, Prediction, SizingResult
from outer import surrogate
from outer.desk import Desk
from outer.jobs import Contest
from outer.space import Space
from outer.store import Store
from outer.study import OnEvaluation, Study
from outer.workers import open_pool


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
        contests = _contests(space)
        # The convex form imports SciPy too, and two threads must not do that at once.
        alone = case.solver.formulation != "convex"
        if alone and case.search.method == "bayes" and len(space.designs) > 1:
            threading.Thread(target=surrogate.preload).start()
        study = Study(space, contests, Desk(pool, kept), on_evaluation)
        result = _result(study, study.run())
    if raise_on_failure:
        result.raise_if_failed()
    return result


def _contests(space: Space) -> list[Contest]:
    """Every pack races on the same mesh, so one pack in the middle settles its fineness."""
    from inner.race import check_start, refined

    by_mass = sorted(space.designs, key=lambda design: design.mass_kg)
    cases = [space.case.only(k + 1) for k in range(len(space.case.races))]
    for case in cases:
        check_start(case, by_mass[0], by_mass[-1])
    return [Contest(refined(case, by_mass[len(by_mass) // 2])) for case in cases]


def _result(study: Study, winner: Design | None) -> SizingResult:
    space, standings = study.space, study.standings
    evaluations = tuple(map(study.evaluation, standings.entries))
    result = SizingResult(space.case, None, evaluations, legal_packs=space.legal_count)
    if winner is not None:
        predictions = _predictions(study)
        result = replace(
            result,
            best=study.evaluation(winner),
            races=study.final_races(winner),
            near_best=_near_best(study, winner, predictions),
            compromises=_compromises(study, winner),
            surrogate=tuple(predictions.values()),
        )
        result = replace(
            result, notes=_notes(study, winner), warnings=_warnings(study, winner, result)
        )
    return replace(result, solves=study.desk.solves, reused=study.desk.reused)


def _predictions(study: Study) -> dict[Design, Prediction]:
    space, case = study.space, study.space.case
    if case.search.method != "bayes" or len(study.standings.times()) < 2:
        return {}
    bands = surrogate.Surrogate(space, study.standings, case.search.seed).band()
    return {
        design: Prediction(**describe(design, case), race_time_s=time, low_s=low, high_s=high)
        for design, time, low, high in zip(space.designs, *bands, strict=True)
    }


def _near_best(
    study: Study, winner: Design, predictions: dict[Design, Prediction]
) -> tuple[NearBest, ...]:
    case, entries, times = study.space.case, study.standings.entries, study.standings.times()
    best = times[winner]
    times |= {d: max(p.race_time_s, best) for d, p in predictions.items() if d not in entries}
    return tuple(
        NearBest(
            **describe(pack, case),
            behind_s=times[design] - best,
            kind=study.evaluation(design).kind if design in entries else "predicted",
        )
        for design in sorted(times, key=times.__getitem__)
        if times[design] <= best * (1 + case.search.margin_percent / 100)
        for pack in (design, *study.space.ties[design])
    )


def _compromises(season: Study, winner: Design) -> tuple[Compromise, ...]:
    """Each race gets a search of its own, which starts from all that the season's has solved."""
    if len(season.contests) == 1:
        return ()
    found = []
    for contest, race in zip(season.contests, season.standings.entries[winner].races, strict=True):
        alone = Study(season.space, [contest], season.desk)
        own = alone.evaluation(alone.run(list(season.standings.entries)) or winner)
        time, own_time = race.race_time_s or 0.0, own.race_times_s[0]
        found.append(
            Compromise(
                race=contest.case.race.name,
                weight=contest.case.race.weight,
                race_time_s=time,
                own_best=own.model_copy(update={"race_time_s": own_time}),
                cost_s=max(time - (own_time or time), 0.0),
            )
        )
    return tuple(found)


def _notes(study: Study, winner: Design) -> tuple[str, ...]:
    notes = []
    if ties := study.space.ties[winner]:
        others = ", ".join(tie.label for tie in ties)
        notes.append(f"{winner.label} ties with {others}: as many cells. The higher voltage wins.")
    if study.standings.is_off:
        notes.append(
            f"Representative laps missed a full race by {study.standings.worst_offset:.2%}, so "
            "the search went on with full races."
        )
    return tuple(notes)


def _warnings(study: Study, winner: Design, result: SizingResult) -> tuple[str, ...]:
    from inner.race import missed_accuracy

    case, entries = result.case, study.standings.entries
    warnings = [
        f"The best pack lies on the edge of the range. Widen [pack] {edge} to be sure of it."
        for edge in study.space.edges(winner)
    ]
    if unsure := [pack.label for pack in result.evaluations if pack.status == Status.NOT_CONVERGED]:
        warnings.append(
            f"The solver did not converge for {', '.join(unsure)}, which might be faster."
        )
    if any(neighbour not in entries for neighbour in study.space.neighbours(winner)):
        warnings.append("The search ran out of solves before it had raced the winner's neighbours.")
    for race in result.races:
        place = f"{race.case.race.name}: " if len(result.races) > 1 else ""
        warnings += [place + words for words in (*race.warnings, *missed_accuracy(case, race))]
    return tuple(dict.fromkeys([*warnings, *case.warnings]))
