"""`score_pack`: one pack through every event of a competition."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from jaxrace.case import Case
from jaxrace.errors import InputError
from jaxrace.results.accumulator import accumulator_of
from jaxrace.results.race import RaceResult
from outer.scores import field_warnings, pace_warnings, score_of
from outer.solves.solver import accuracy_warnings, race_setups, solver_of

if TYPE_CHECKING:
    from inner.solver import Parts


def score_pack(
    case: Case,
    *,
    parallel: float | None = None,
    series: float | None = None,
    cell: str | None = None,
    raise_on_failure: bool = True,
    on_progress: Callable[[str, int], None] | None = None,
    parts: "Parts" = (),
) -> RaceResult:
    """The endurance at its best pace, or else the last event, with the `score` of them all.

    If an event fails, this raises; with `raise_on_failure=False` it returns that event's result.
    """
    if case.scoring is None:
        raise InputError("The case has no [scoring], and so no points. Race it with solve_race.")
    design, races = case.design(cell=cell, series=series, parallel=parallel), []
    for setup in race_setups(case, [design]):
        solver = solver_of(setup.case, on_progress, parts)
        race = solver.solve(design, with_sensitivities=True)
        if race.race_time_s is None:
            race = replace(race, message=f"{race.case.race.name}: {race.message}")
            if raise_on_failure:
                race.raise_if_failed()
            return replace(race, warnings=case.warnings)
        is_main = race.case.race.event == case.main_race.event
        races.append(race.appraised(solver.assess(design)) if is_main else race)
    main = races[case.races.index(case.main_race)]
    warnings = [f"{race.case.race.name}: {words}" for race in races for words in race.warnings]
    warnings += [*field_warnings(races), *pace_warnings(races)]
    warnings += accuracy_warnings(case, main)
    # A result's own race is the first of its case.
    others = (race for race in case.races if race is not case.main_race)
    main = replace(main, case=replace(case, races=(case.main_race, *others)))
    return replace(
        main,
        score=score_of(races),
        accumulator=accumulator_of(races),
        warnings=(*warnings, *case.warnings_for(design), *case.unused_strategy),
    )
