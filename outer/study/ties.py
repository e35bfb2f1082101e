"""Packs within the margin of the best score the same. One of them is named by a stated rule."""

import math
from collections.abc import Iterator

from jaxrace.case import Design
from jaxrace.results.race import RaceResult
from jaxrace.results.sizing import Preference
from outer.study.study import Study

# The search leaves gains under this share of the margin alone, so the best may be so much better.
NEGLIGIBLE = 0.1


def choice(study: Study) -> Design | None:
    """The pack to name, as things stand; None if no pack has a value. It may be unraced."""
    ranks = _ranks(study)
    return min(ranks, key=ranks.__getitem__, default=None)


def preference(study: Study, winner: Design) -> Preference | None:
    """Why the winner is named in place of the pack with the best value, if that is another."""
    ranks = _ranks(study)
    leader = min(ranks, key=lambda design: ranks[design][2:])
    if winner not in ranks or ranks[winner][:2] == ranks[leader][:2]:
        return None
    return "equal_segments" if ranks[winner][0] < ranks[leader][0] else "reserve"


def _ranks(study: Study) -> dict[Design, tuple[bool, int, float, float]]:
    """For each pack that is surely within the margin of the best, a key to sort by."""
    ladder, rules = study.ladder, study.case.rules
    if not (values := ladder.values()):
        return {}
    best, margin = min(values.values()), study.margin
    most = best + margin - max(NEGLIGIBLE * margin, study.objective.resolution)

    def is_uneven(design: Design) -> bool:
        return len(set(design.segment_series(rules))) > 1

    ranks = {
        design: (is_uneven(design), -reserve(study, design), value, design.mass_kg)
        for design, value in values.items()
        if value == best or value + ladder.uncertainty(design) <= most
    }
    may_race = study.solved_count < (study.case.search.max_solves or math.inf)
    if may_race and all(rank[0] for rank in ranks.values()):
        ranks |= {
            design: (False, 0, likeliest, design.mass_kg)
            for design, (likeliest, _, _) in study.bands().items()
            if design not in ladder.packs and likeliest <= most and not is_uneven(design)
        }
    return ranks


def reserve(study: Study, design: Design) -> int:
    """What is left of the pack's tightest budget, in whole percent, as it first raced."""
    races = study.ladder.roughest(design).races
    return max(round(100 * min((s for race in races for s in _shares_left(race)), default=0)), 0)


def _shares_left(race: RaceResult) -> Iterator[float]:
    case, floor = race.case, race.case.race.end_soc or 0.0
    if race.final_soc is not None and case.race.start_soc > floor:
        yield (race.final_soc - floor) / (case.race.start_soc - floor)
    if case.thermal and race.peak_temperature_c is not None and (most := case.max_temperature_c):
        yield (most - race.peak_temperature_c) / max(most - case.thermal.start_c, 1.0)
    for axle, peak in (race.peak_motor_temperature_c or {}).items():
        if (heat := case.motors[axle].heat) and heat.max_c and heat.coolant_c is not None:
            yield (heat.max_c - peak) / (heat.max_c - heat.coolant_c)
    if (allowed := case.rules.max_energy_kwh) and race.used_kwh is not None:
        yield 1 - (race.used_kwh - (race.recovered_kwh or 0.0)) / allowed
