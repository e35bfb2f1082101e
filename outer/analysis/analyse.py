"""`analyse`: every solve that a study needs after its winner is known."""

from dataclasses import replace
from typing import NamedTuple

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.records import Kind
from jaxrace.results.sizing import Compromise, Preference
from jaxrace.results.uncertainty import Uncertainty
from jaxrace.results.variables import Chosen
from outer.analysis.model_cost import model_warnings
from outer.analysis.uncertainty.assess import assess
from outer.progress import Meter, Stage
from outer.search.stages import confirm
from outer.search.sweep import sweep
from outer.solves.raced import RacedPack
from outer.study import ties
from outer.study.study import Study


class Analysis(NamedTuple):
    """`races` are the winner's as a result shows them, and `ideal` its ideal driver's."""

    winner: Design
    preference: Preference | None
    races: tuple[RaceResult, ...]
    ideal: RacedPack | None
    compromises: tuple[Compromise, ...]
    variables: tuple[Chosen, ...] | None
    uncertainty: Uncertainty | None
    uncertainty_warnings: tuple[str, ...]
    model_warnings: tuple[str, ...]


def analyse(study: Study, winner: Design, meter: Meter) -> Analysis:
    case, raced, preference = study.case, study.ladder.packs[winner], ties.preference(study, winner)
    ideal = _ideal(study, raced) if case.search.strategy else None
    races, variables = study.races.appraised(raced), None
    if case.search.vary:
        meter.begin(Stage.VARIABLES)
        variables = tuple(sweep(study, winner).variables())
    uncertainty, warnings = assess(study, winner, meter) if case.uncertain else (None, ())
    return Analysis(
        winner=winner,
        preference=preference,
        races=races,
        ideal=ideal,
        compromises=_compromises(study, winner),
        variables=variables,
        uncertainty=uncertainty,
        uncertainty_warnings=warnings,
        model_warnings=tuple(model_warnings(study, raced)),
    )


def _ideal(study: Study, raced: RacedPack) -> RacedPack:
    """The ideal driver's full races with a pack that was sized for a real one."""
    setups = [replace(setup, real_driver=False) for setup in study.races.setups]
    races, meanwhile = replace(study.races, setups=setups), study.races.appraisals(raced)
    return races.of([raced.design], Kind.FULL, meanwhile=meanwhile)[raced.design]


def _compromises(season: Study, winner: Design) -> tuple[Compromise, ...]:
    """Each race gets a search of its own, which starts from all that the season's has solved."""
    if len(season.races.setups) == 1 or season.case.scoring is not None:
        return ()
    found = []
    for setup, race in zip(season.races.setups, season.ladder.packs[winner].races, strict=True):
        alone = Study(season.space, replace(season.races, setups=[setup]), season.rung)
        alone.race(season.ladder.packs)
        own = alone.evaluation(confirm(alone) or winner)
        time, own_time = race.race_time_s or 0.0, own.race_times_s[0]
        found.append(
            Compromise(
                race=setup.case.race.name,
                weight=setup.case.race.weight,
                race_time_s=time,
                own_best=own.model_copy(update={"race_time_s": own_time}),
                cost_s=max(time - (own_time or time), 0.0),
            )
        )
    return tuple(found)
