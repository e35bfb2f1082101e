"""`match_log`: from a log and a case to a fitted case, and how well it predicts."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxrace.case import Case, load_case
from jaxrace.errors import InputError, JaxraceError, suggest
from jaxrace.fitting.car.stint import Stint
from jaxrace.logs.run_reader import LogOptions
from jaxrace.results.match import Agreement, MatchResult, Measured, Skipped
from jaxrace.results.race import RaceResult
from outer.match import driver, figures, priors
from outer.match.car import START_C, START_SOC, Car
from outer.match.findings import Findings
from outer.match.judging import Playback, race_against
from outer.match.laps import logged_lap, raced_lap
from outer.match.reading import read_stint
from outer.match.spreads import with_spreads
from outer.solves import solver

# Beyond these a match is not to be trusted: percent of energy, of a lap's, and of the lap time.
_ENERGY, _LAP_ENERGY, _LAP_TIME = 3.0, 6.0, 1.5
_MOST_LAPS = 3  # from the middle of the log


def match_log(
    log: str | Path,
    case: Case | str | Path,
    *,
    fit: Iterable[str] | None = None,
    check: str | Path | None = None,
    series: int | None = None,
    parallel: int | None = None,
    cell: str | None = None,
    motor: str | Mapping[str, str] | None = None,
    race: int | None = None,
    uncertain: bool = False,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    on_progress: Callable[[str], None] = lambda doing: None,
) -> MatchResult:
    """Fit the case's car, pack and driver to a log, on every other lap, and judge it on the rest.

    `fit` names the keys to fit, in place of the usual ones. `check` is a second log of the same
    car. `series`, `parallel`, `cell` and `motor` say what was logged, where the case searches
    them. With `uncertain`, the fitted case has the fit's uncertainties as its `[uncertain]`.
    `columns`, `units`, `decimal` and `sheet` override what the logs say of themselves.
    """
    case = case if isinstance(case, Case) else load_case(case)
    logged = case.with_motors(motor or {})
    design = logged.design(cell=cell, series=series, parallel=parallel)
    car, options = Car.of(logged.only(race), design), LogOptions(columns, units, decimal, sheet)
    found = Findings(car, _wanted(fit, car))
    on_progress("reading the log")
    stint = read_stint(log, options, car.case.race.track, design, least_laps=2)
    other = None if check is None else read_stint(check, options, stint.track, design, least_laps=1)
    seen, unseen = stint.clean[::2], stint.clean[1::2]
    solver.preload()
    on_progress("fitting the power")
    figures.fit_power(found, stint, seen)
    on_progress("fitting the pack")
    figures.fit_voltage(found, stint, unseen)
    figures.fit_heat(found, stint)
    conditions = {key: value for key, (value, _) in found.conditions.items()}
    own_race = _OwnRace(Playback(found.car, stint, conditions))
    on_progress("fitting the driver")
    driver.fit_driver(found, stint, own_race.trial)
    on_progress("racing the fitted car")
    raced, playback = own_race.whole(found.car), Playback(found.car, stint, conditions)
    laps = logged_lap(stint), raced_lap(raced)
    fitted_case = found.car.applied_to(case)
    if uncertain:
        fitted_case, notes = with_spreads(fitted_case, found.fitted)
        found.notes += notes
    starts = zip(case.races, fitted_case.races, strict=True)
    if any(was.start_speed_mps != now.start_speed_mps for was, now in starts):
        found.changed["race.start_speed_mps"] = "lowered to the top speed that the log shows"
    result = MatchResult(
        log=str(log),
        case=fitted_case,
        race=raced,
        fitted=found.fitted,
        not_fitted=found.not_fitted | found.unanswered(),
        changed=found.changed,
        conditions={
            name: Measured(value=found.conditions[key][0], uncertainty=found.conditions[key][1])
            for name, key in (("start_soc", START_SOC), ("start_c", START_C))
            if key in found.conditions
        },
        left_out=playback.agreement(unseen),
        raced=race_against(*laps),
        check=None if other is None else _checked(playback, other),
        laps=playback.laps(seen),
        skipped=tuple(Skipped(why=why, start_s=a, end_s=b) for why, a, b in stint.left_out()),
        energy_kwh=playback.energy_kwh(),
        traces=playback.traces(*laps),
        notes=(*stint.run.notes, *stint.notes, *found.notes),
    )
    warnings = [*stint.run.warnings, *(other.run.warnings if other else ()), *found.warnings]
    warnings += [*_doubts(result), *raced.warnings, *found.car.case.warnings]
    return replace(result, warnings=tuple(dict.fromkeys(warnings)))


def _wanted(fit: Iterable[str] | None, car: Car) -> list[str] | None:
    if fit is None:
        return None
    keys = [key.strip().lower() for key in (fit.split(",") if isinstance(fit, str) else fit)]
    known = priors.fittable(car)
    for key in keys or [""]:
        if key not in known:
            raise InputError(f'--fit: a log cannot fit "{key}". {suggest(key, known)}')
    return keys


class _OwnRace:
    """The car on the log's track, from rest, with the charge and the heat that it had there."""

    def __init__(self, playback: Playback) -> None:
        self.playback, self.laps = playback, playback.stint.clean

    def trial(self, car: Car) -> RaceResult:
        """Two laps from the middle of the log, on half the steps."""
        case = self._set_up(car, 2, len(self.laps) // 2)
        return self._solved(solver.coarser(case), car, with_sensitivities=True)

    def whole(self, car: Car) -> RaceResult:
        count = min(len(self.laps), _MOST_LAPS)
        return self._solved(self._set_up(car, count, (len(self.laps) - count) // 2), car)

    def _set_up(self, car: Car, laps: int, first: int) -> Case:
        playback, lap = self.playback, self.laps[min(first, len(self.laps) - laps)]
        track, warmth = playback.stint.track, playback.stint.run.temperature_c
        start = {"track": track, "laps": laps, "start_soc": min(max(playback.soc_at(lap), 0.01), 1)}
        changes: dict[str, Any] = {"race": start, "solver.formulation": "nonconvex"}
        changes |= {"solver.scheme": "balanced", "solver.accuracy_percent": None}
        # The log shows that these laps were driven, whatever the limit on heat.
        changes |= {"rules.max_cell_temperature_c": None}
        if car.case.thermal is not None:
            changes |= {"thermal.max_c": None}
            changes |= {} if warmth is None else {START_C: float(warmth[lap.rows.start])}
        return load_case(car.case, changes)

    def _solved(self, case: Case, car: Car, with_sensitivities: bool = False) -> RaceResult:
        result = solver.race_once(case, car.design, with_sensitivities)
        try:
            result.raise_if_failed()
        except JaxraceError as error:
            raise type(error)(f"The fitted car cannot race the log's laps: {error}") from None
        return result


def _checked(playback: Playback, other: Stint) -> Agreement:
    """Only the other log's starting charge, and its voltage's delay, are fitted to it."""
    conditions = dict(playback.conditions) | figures.fit_start(playback.car, other)
    return Playback(playback.car, other, conditions).agreement(other.clean)


def _doubts(result: MatchResult) -> Iterator[str]:
    for name, agreement in (
        ("the laps left out", result.left_out),
        ("the other log", result.check),
    ):
        if agreement and (
            abs(agreement.energy_error_percent) > _ENERGY
            or agreement.lap_energy_rms_percent > _LAP_ENERGY
        ):
            yield (
                f"On {name}, the energy is off by {agreement.energy_error_percent:+.1f}% in total "
                f"and {agreement.lap_energy_rms_percent:.1f}% a lap. Trust a sizing no closer."
            )
    raced = result.raced
    if abs(raced.energy_error_percent) > _ENERGY or abs(raced.lap_time_error_percent) > _LAP_TIME:
        yield (
            f"The fitted car's own race misses the log by {raced.lap_time_error_percent:+.1f}% in "
            f"lap time and {raced.energy_error_percent:+.1f}% in energy. Check the case's limits "
            "on power and speed, and that its track is the line that was driven."
        )
    if (count := sum(not lap.why for lap in result.laps)) < 4:
        yield f"The log has only {count} clean laps, so the figures for laps left out are rough."
