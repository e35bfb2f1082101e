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
from outer.match import driver, parameters, priors
from outer.match.car import START_C, START_SOC, LoggedCar
from outer.match.findings import Findings
from outer.match.judging import Playback, race_against
from outer.match.laps import logged_lap, raced_lap
from outer.match.reading import read_stint
from outer.match.spreads import with_spreads
from outer.solves import solver

# Errors in percent above which a match draws a warning: total energy, a lap's, and lap time.
_MAX_ENERGY, _MAX_LAP_ENERGY, _MAX_LAP_TIME = 3.0, 6.0, 1.5
_MOST_LAPS = 3  # raced from the middle of the log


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
    car = LoggedCar.of(logged.only(race), design)
    options = LogOptions(columns, units, decimal, sheet)
    findings = Findings(car, _wanted(fit, car))
    on_progress("reading the log")
    stint = read_stint(log, options, car.case.race.track, design, least_laps=2)
    other = None if check is None else read_stint(check, options, stint.track, design, least_laps=1)
    seen, unseen = stint.clean[::2], stint.clean[1::2]
    solver.preload()
    on_progress("fitting the power")
    parameters.fit_power(findings, stint, seen)
    on_progress("fitting the pack")
    parameters.fit_voltage(findings, stint, unseen)
    parameters.fit_heat(findings, stint)
    conditions = {key: value for key, (value, _) in findings.conditions.items()}
    own_race = _OwnRace(Playback(findings.car, stint, conditions))
    on_progress("fitting the driver")
    driver.fit_driver(findings, stint, own_race.trial)
    on_progress("racing the fitted car")
    raced, playback = own_race.whole(findings.car), Playback(findings.car, stint, conditions)
    laps = logged_lap(stint), raced_lap(raced)
    fitted_case = findings.car.applied_to(case)
    if uncertain:
        fitted_case, notes = with_spreads(fitted_case, findings.fitted)
        findings.notes += notes
    starts = zip(case.races, fitted_case.races, strict=True)
    if any(was.start_speed_mps != now.start_speed_mps for was, now in starts):
        findings.changed["race.start_speed_mps"] = "lowered to the top speed that the log shows"
    result = MatchResult(
        log=str(log),
        case=fitted_case,
        race=raced,
        fitted=findings.fitted,
        not_fitted=findings.not_fitted | findings.unanswered(),
        changed=findings.changed,
        conditions={
            name: Measured(
                value=findings.conditions[key][0], uncertainty=findings.conditions[key][1]
            )
            for name, key in (("start_soc", START_SOC), ("start_c", START_C))
            if key in findings.conditions
        },
        left_out=playback.agreement(unseen),
        raced=race_against(*laps),
        check=None if other is None else _checked(playback, other),
        laps=playback.laps(seen),
        skipped=tuple(Skipped(why=why, start_s=a, end_s=b) for why, a, b in stint.left_out()),
        energy_kwh=playback.energy_kwh(),
        traces=playback.traces(*laps),
        notes=(*stint.run.notes, *stint.notes, *findings.notes),
    )
    warnings = [*stint.run.warnings, *(other.run.warnings if other else ()), *findings.warnings]
    warnings += [*_agreement_warnings(result), *raced.warnings, *findings.car.case.warnings]
    return replace(result, warnings=tuple(dict.fromkeys(warnings)))


def _wanted(fit: Iterable[str] | None, car: LoggedCar) -> list[str] | None:
    if fit is None:
        return None
    keys = [key.strip().lower() for key in (fit.split(",") if isinstance(fit, str) else fit)]
    known = priors.fittable(car)
    for key in keys or [""]:
        if key not in known:
            raise InputError(f'--fit: a log cannot fit "{key}". {suggest(key, known)}')
    return keys


class _OwnRace:
    """Races a car on the log's track, from rest, at the logged charge and temperature."""

    def __init__(self, playback: Playback) -> None:
        self.playback, self.laps = playback, playback.stint.clean

    def trial(self, car: LoggedCar) -> RaceResult:
        """A quick race of two laps from the middle of the log, on half the steps."""
        case = self._set_up(car, 2, len(self.laps) // 2)
        return self._solved(solver.coarser(case), car, with_sensitivities=True)

    def whole(self, car: LoggedCar) -> RaceResult:
        count = min(len(self.laps), _MOST_LAPS)
        return self._solved(self._set_up(car, count, (len(self.laps) - count) // 2), car)

    def _set_up(self, car: LoggedCar, laps: int, first: int) -> Case:
        playback, lap = self.playback, self.laps[min(first, len(self.laps) - laps)]
        track, temperature = playback.stint.track, playback.stint.run.temperature_c
        start = {"track": track, "laps": laps, "start_soc": min(max(playback.soc_at(lap), 0.01), 1)}
        changes: dict[str, Any] = {"race": start, "solver.formulation": "nonconvex"}
        changes |= {"solver.scheme": "balanced", "solver.accuracy_percent": None}
        # The log shows that these laps were driven, whatever the limit on heat.
        changes |= {"rules.max_cell_temperature_c": None}
        if car.case.thermal is not None:
            changes |= {"thermal.max_c": None}
            changes |= {} if temperature is None else {START_C: float(temperature[lap.rows.start])}
        return load_case(car.case, changes)

    def _solved(self, case: Case, car: LoggedCar, with_sensitivities: bool = False) -> RaceResult:
        result = solver.race_once(case, car.design, with_sensitivities)
        try:
            result.raise_if_failed()
        except JaxraceError as error:
            raise type(error)(f"The fitted car cannot race the log's laps: {error}") from None
        return result


def _checked(playback: Playback, other: Stint) -> Agreement:
    """The agreement with a second log, fitting only its starting charge and voltage delay."""
    conditions = dict(playback.conditions) | parameters.fit_start(playback.car, other)
    return Playback(playback.car, other, conditions).agreement(other.clean)


def _agreement_warnings(result: MatchResult) -> Iterator[str]:
    for name, agreement in (
        ("the laps left out", result.left_out),
        ("the other log", result.check),
    ):
        if agreement and (
            abs(agreement.energy_error_percent) > _MAX_ENERGY
            or agreement.lap_energy_rms_percent > _MAX_LAP_ENERGY
        ):
            yield (
                f"On {name}, the energy is off by {agreement.energy_error_percent:+.1f}% in total "
                f"and {agreement.lap_energy_rms_percent:.1f}% a lap. Trust a sizing no closer."
            )
    raced = result.raced
    if (
        abs(raced.energy_error_percent) > _MAX_ENERGY
        or abs(raced.lap_time_error_percent) > _MAX_LAP_TIME
    ):
        yield (
            f"The fitted car's own race misses the log by {raced.lap_time_error_percent:+.1f}% in "
            f"lap time and {raced.energy_error_percent:+.1f}% in energy. Check the case's limits "
            "on power and speed, and that its track is the line that was driven."
        )
    if (count := sum(not lap.why for lap in result.laps)) < 4:
        yield f"The log has only {count} clean laps, so the figures for laps left out are rough."
