"""Simulates the fitted car along a log, and measures how well the two agree."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxrace.files.numbers import Floats
from jaxrace.fitting.car import pack, power
from jaxrace.fitting.car.energy import spent
from jaxrace.fitting.car.stint import LoggedLap, Stint
from jaxrace.model.step import Step
from jaxrace.model.system import JOULES_PER_KWH, System
from jaxrace.results.match import Agreement, MatchedLap, Overlay, Raced, Role, Traces
from outer.match.car import REGEN, START_C, START_SOC, LoggedCar
from outer.match.laps import MeanLap


@dataclass(frozen=True)
class Playback:
    """The car along a log. `conditions` are the log's starting state and sensor delays."""

    car: LoggedCar
    stint: Stint
    conditions: Mapping[str, float]

    @cached_property
    def system(self) -> System:
        starts = {k: v for k, v in self.conditions.items() if k in (START_SOC, START_C, REGEN)}
        return self.car.system({k: v for k, v in starts.items() if k in self.car.figures})

    @cached_property
    def _driven(self) -> tuple[Floats, Step]:
        motion = power.motion_of(self.stint, self.conditions[power.RIPPLE.key])
        return power.power_along(self.system, motion, self.stint.run.voltage_v)

    @cached_property
    def _played(self) -> pack.PackResponse:
        return pack.PackResponse(*map(np.asarray, pack.play(self.system, self.stint.run)))

    @cached_property
    def voltage_v(self) -> Floats:
        time = self.stint.run.time_s
        return np.interp(time - self.conditions[pack.LAG.key], time, self._played.voltage_v)

    def soc_at(self, lap: LoggedLap) -> float:
        return float(self._played.soc[lap.rows.start])

    def agreement(self, laps: list[LoggedLap]) -> Agreement:
        logged, model = np.transpose([self._kwh(lap) for lap in laps])
        volts = (self.voltage_v - self.stint.run.voltage_v)[self.stint.rows_of(laps)]
        return Agreement(
            energy_error_percent=100 * (model.sum() / logged.sum() - 1),
            lap_energy_rms_percent=100 * _rms(model / logged - 1),
            voltage_rms_v=_rms(volts),
            laps=len(laps),
        )

    def laps(self, seen: list[LoggedLap]) -> tuple[MatchedLap, ...]:
        return tuple(
            MatchedLap(
                lap=lap.number,
                start_s=lap.start_s,
                time_s=lap.time_s,
                role=Role.SKIPPED if lap.fault else Role.FITTED if lap in seen else Role.LEFT_OUT,
                why=lap.fault or "",
                **dict(zip(("logged_kwh", "model_kwh"), self._kwh(lap), strict=True)),
            )
            for lap in self.stint.laps
        )

    def energy_kwh(self) -> dict[str, float]:
        """The energy balance of a mean clean lap: the battery's total, then each loss."""
        stint, (watts, step) = self.stint, self._driven
        lines = spent(step, watts, stint.run.voltage_v) | {"cell_heat": self._played.heat_w}
        rows, seconds = stint.rows_of(stint.clean), np.mean([lap.time_s for lap in stint.clean])
        kwh = {k: float(v[rows].mean() * seconds / JOULES_PER_KWH) for k, v in lines.items()}
        return {"battery": sum(kwh.values())} | kwh

    def traces(self, logged: MeanLap, raced: MeanLap) -> Traces:
        run, good = self.stint.run, self.stint.good

        def overlay(log: Floats, model: Floats, rows: np.ndarray = run.logged) -> Overlay:
            return Overlay(np.where(run.logged, log, np.nan), np.where(rows, model, np.nan))

        temperature = None
        if run.temperature_c is not None and START_C in self.conditions:
            model = pack.temperature_of(self.system, run, self._played.heat_w)
            temperature = overlay(run.temperature_c, np.asarray(model))
        return Traces(
            time_s=run.time_s,
            speed_mps=np.where(run.logged, self.stint.speed_mps, np.nan),
            power_kw=overlay(run.power_w / 1000, self._driven[0] / 1000, good),
            voltage_v=overlay(run.voltage_v, self.voltage_v),
            temperature_c=temperature,
            s_m=logged.s_m,
            lap_speed_mps=Overlay(logged.speed_mps, raced.speed_mps),
            lap_power_kw=Overlay(logged.power_w / 1000, raced.power_w / 1000),
        )

    def _kwh(self, lap: LoggedLap) -> tuple[float, float]:
        run, rows = self.stint.run, self.stint.rows_of([lap])
        logged, model = (watts[rows].sum() * run.step_s for watts in (run.power_w, self._driven[0]))
        return float(logged / JOULES_PER_KWH), float(model / JOULES_PER_KWH)


def race_against(logged: MeanLap, raced: MeanLap) -> Raced:
    return Raced(
        lap_time_error_percent=100 * (raced.time_s / logged.time_s - 1),
        energy_error_percent=100 * (raced.energy / logged.energy - 1),
        speed_rms_mps=_rms(raced.speed_mps - logged.speed_mps),
        lap_time_s=raced.time_s,
        logged_lap_time_s=logged.time_s,
        lap_energy_kwh=raced.energy / JOULES_PER_KWH,
        logged_lap_energy_kwh=logged.energy / JOULES_PER_KWH,
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
